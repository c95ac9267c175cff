/** Spells out ROLLUP, CUBE and GROUPING SETS as lists of keys. */

import { analysisError } from '../expressions/analysis-error.ts';
import type { Syntax } from '../expressions/syntax.ts';
import type { GroupingElement } from '../query/query.ts';

/** Each input row is copied once for each set, so their number is bounded. */
const MAX_GROUPING_SETS = 4096;

type KeySet = readonly Syntax[];

/** The keys that the elements name, in the order in which they are written. */
export function keysIn(elements: readonly (GroupingElement | KeySet)[]): Syntax[] {
  return elements.flatMap((element) => {
    if (!('kind' in element)) return element;
    return element.kind === 'key' ? [element.key] : keysIn(element.sets);
  });
}

/** The grouping sets of a GROUP BY, or nothing if it has only plain keys. */
export function groupingSetsOf(elements: readonly GroupingElement[]): KeySet[] | undefined {
  return elements.every(({ kind }) => kind === 'key') ? undefined : product(elements.map(setsOf));
}

function setsOf(element: GroupingElement): KeySet[] {
  switch (element.kind) {
    case 'key':
      return [[element.key]];
    case 'rollup':
      return [...element.sets.map((_, dropped, all) => all.slice(0, all.length - dropped).flat()), []];
    case 'cube':
      return product(element.sets.map((set) => [set, []]));
    case 'sets':
      return element.sets.flatMap((set) => ('kind' in set ? setsOf(set) : [set]));
  }
}

function product(factors: readonly (readonly KeySet[])[]): KeySet[] {
  const count = factors.reduce((all, { length }) => all * length, 1);
  if (count > MAX_GROUPING_SETS)
    throw analysisError(
      'UNSUPPORTED_FEATURE.TOO_MANY_GROUPING_SETS',
      `This grouping has ${count} sets, and the most is ${MAX_GROUPING_SETS}. List the wanted ones in GROUPING SETS.`,
    );
  return factors.reduce<KeySet[]>(
    (sets, factor) => sets.flatMap((set) => factor.map((more) => [...set, ...more])),
    [[]],
  );
}

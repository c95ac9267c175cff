/** How many rows a join gives. The side with fewer distinct keys is taken to have no key that the other lacks. */

import { type JoinTerms, needsMatch, type Side } from './join-keys.ts';
import type { JoinType } from './logical.ts';
import {
  type ColumnEstimate,
  distinctAgainst,
  type RowEstimate,
  rowEstimate,
  thinned,
  valuesOf,
} from './row-estimate.ts';
import { filterEstimate } from './selectivity.ts';

/** An anti join is taken to keep at least this share, since keys that cover each other exactly are rare. */
const MIN_UNMATCHED_SHARE = 0.2;

interface Key extends Record<Side, ColumnEstimate> {
  /** The distinct values of the side that has more, and of the one that has fewer. */
  readonly most: number;
  readonly fewest: number;
}

/**
 * How many different keys the two sides have between them. Several columns of the same two tables are one compound
 * key, which has no more values than the smaller table has rows.
 */
function keyCount(keys: readonly Key[]): number {
  const compounds: Key[][] = [];
  for (const key of keys) {
    const isOfSameTables = ([first]: Key[]) =>
      key.left.base?.table === first?.left.base?.table && key.right.base?.table === first?.right.base?.table;
    const compound = compounds.find(isOfSameTables);
    if (compound) compound.push(key);
    else compounds.push([key]);
  }
  return compounds.reduce((count, compound) => {
    const [{ left, right }] = compound as [Key];
    const product = compound.reduce((all, { most }) => all * most, 1);
    const largest = Math.max(...compound.map(({ most }) => most));
    if (!left.base || !right.base) return count * largest;
    const remaining = compound.reduce((share, key) => {
      const stored = Math.min(key.left.base?.distinct ?? 1, key.right.base?.distinct ?? 1);
      return Math.min(share, key.most / stored);
    }, 1);
    const rows = remaining * Math.min(left.base.table.rows, right.base.table.rows);
    return count * Math.max(largest, Math.min(product, rows));
  }, 1);
}

export function joinEstimate(
  type: JoinType,
  left: RowEstimate,
  right: RowEstimate,
  { pairs, rest }: JoinTerms,
): RowEstimate {
  const sides = { left, right };
  const keys = pairs.map((pair): Key => {
    const [ours, theirs] = [valuesOf(pair.left, left), valuesOf(pair.right, right)];
    const counts = [distinctAgainst(ours, theirs), distinctAgainst(theirs, ours)];
    return { left: ours, right: theirs, most: Math.max(...counts), fewest: Math.min(...counts) };
  });
  const both = { rows: left.rows * right.rows, column: (id: number) => left.column(id) ?? right.column(id) };
  const matches = (both.rows / keyCount(keys)) * (rest ? filterEstimate(both, rest).share : 1);
  const matchedShare = (side: Side): number => {
    const other = side === 'left' ? 'right' : 'left';
    const shares = keys.map((key) => key.fewest / distinctAgainst(key[side], key[other]));
    return Math.min(1, matches / sides[side].rows, ...shares);
  };
  const matched = { left: matchedShare('left'), right: matchedShare('right') };
  const unmatched = (side: Side) => (needsMatch(type, side) ? 0 : sides[side].rows * (1 - matched[side]));
  let rows = matches + unmatched('left') + unmatched('right');
  if (type === 'left_semi') rows = left.rows * matched.left;
  if (type === 'left_anti') rows = left.rows * Math.max(MIN_UNMATCHED_SHARE, 1 - matched.left);
  return rowEstimate(rows, (id) => {
    const side = left.column(id) ? 'left' : 'right';
    const column = sides[side].column(id);
    if (!column || !needsMatch(type, side)) return column;
    const key = keys.find((_, index) => {
      const own = pairs[index]?.[side];
      return own?.kind === 'attribute' && own.id === id;
    });
    if (!key) return thinned(column, sides[side].rows, matched[side]);
    return { ...column, distinct: key.fewest, isCounted: key.left.isCounted || key.right.isCounted };
  });
}

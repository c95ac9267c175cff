/** Programs that end in an aggregate. */

import { call, f, type Outcome, type Term } from '../program.ts';
import { DOUBLES, NUMBERS, valuesOf } from './domains.ts';
import { columnsOf, type Draft, type Frame } from './draft.ts';
import type { Typed } from './expressions.ts';
import { type Expression, quoted } from './spelling.ts';
import { transformed } from './transformations.ts';

export function aggregatesProgram(draft: Draft): Outcome {
  const { dice } = draft;
  const keys = draft.fields(2, 2);
  const pools = Object.fromEntries(keys.map(({ name, domain }) => [name, dice.some(valuesOf(domain), 2, 3)]));
  const table = draft.table([...keys, draft.field(dice.pick(NUMBERS)), ...draft.fields(2, 3)], 12, pools);
  return aggregated(draft, transformed(draft, table, dice.pick([0, 0, 1])));
}

export function aggregated(draft: Draft, frame: Frame): Outcome {
  const { dice } = draft;
  const expressions = draft.expressions(frame);
  const keys = dice.some(frame.fields.slice(0, 2), 0, 2).map(({ name }): Term => quoted(name));
  if (dice.chance(0.2)) keys.push(call(expressions.spell(expressions.any(1)), 'alias', draft.name('key')));
  const grouped = call(frame.term, 'groupBy', ...keys);
  if (dice.chance(0.1)) return draft.observe(call(grouped, 'count'), keys.length === 0);

  const columns = columnsOf(frame.fields);
  const hasDistinct = dice.chance(0.3);
  // To count distinct values, Spark first regroups the rows by them.
  const inOrder = frame.ordered && !hasDistinct;
  const selected: Term[] = [];
  const bags: number[] = [];
  const sums: [number, number][] = [];
  const add = (aggregate: Expression) => {
    const term = expressions.spell(aggregate);
    const isNamed = aggregate.sql.length > 60 || dice.chance(0.2);
    return keys.length + selected.push(isNamed ? call(term, 'alias', draft.name('c')) : term) - 1;
  };
  const names = [
    'count',
    'sum',
    'sum',
    'avg',
    'stddev',
    'min',
    'max',
    'collectList',
    'collectSet',
    'compound',
  ];
  if (hasDistinct) for (const _ of dice.times(1, 2, () => 0)) add(countDistinct(dice.some(columns, 1, 2)));
  for (const name of dice.some(inOrder ? [...names, 'first', 'first'] : names, 2, 4)) {
    const value = dice.chance(0.25) ? expressions.any(1) : dice.pick(columns);
    if (name === 'compound') {
      const [all, present] = [{ column: f('count', '*'), sql: 'count(*)' }, applied('count', value)];
      add(
        dice.pick([
          all,
          { column: call(all.column, 'minus', present.column), sql: `${all.sql} - ${present.sql}` },
        ]),
      );
    } else if (name === 'sum' || name === 'avg' || name === 'stddev') {
      // Whether a sum of huge longs overflows on the way depends on their order.
      const domains = NUMBERS.filter((domain) => name !== 'sum' || inOrder || domain !== 'wideLong');
      const present = columns.map(({ domain }) => domain).filter((domain) => domains.includes(domain));
      const number = expressions.of(dice.pick(present.length > 0 ? present : domains), dice.pick([0, 0, 1]));
      const index = add(applied(name, number));
      const isExact =
        name !== 'stddev' &&
        !DOUBLES.includes(number.domain) &&
        (name === 'sum' || number.domain !== 'wideLong');
      if (isExact) continue;
      const magnitude = f('max', f('abs', call(number.column, 'cast', 'double')));
      sums.push([index, keys.length + selected.push(call(magnitude, 'alias', draft.name('largest'))) - 1]);
    } else {
      const tiesOnZero = !inOrder && DOUBLES.includes(value.domain) && (name === 'min' || name === 'max');
      const index = add(applied(name, tiesOnZero ? withoutNegativeZero(value) : value));
      if (name === 'collectSet' || (name === 'collectList' && !inOrder)) bags.push(index);
    }
  }
  const result = keys.length > 0 ? call(grouped, 'agg', ...selected) : ungrouped(draft, frame, selected);
  if (bags.length + sums.length > 0) return { result, ordered: false, bags, sums };
  return draft.observe(result, keys.length === 0);
}

function ungrouped({ dice }: Draft, { term }: Frame, selected: Term[]): Term {
  return dice.chance(0.5)
    ? call(call(term, 'groupBy'), 'agg', ...selected)
    : call(term, 'select', ...selected);
}

function applied(name: string, { column, sql }: Expression): Expression {
  return { column: f(name, column), sql: `${name.replace(/[A-Z]/, '_$&').toLowerCase()}(${sql})` };
}

function countDistinct(values: Typed[]): Expression {
  return {
    column: f('countDistinct', ...values.map(({ column }) => column)),
    sql: `count(DISTINCT ${values.map(({ sql }) => sql).join(', ')})`,
  };
}

/** Of 0.0 and -0.0, `min` and `max` keep whichever comes first. */
function withoutNegativeZero({ column, sql }: Expression): Expression {
  return { column: call(column, 'plus', 0), sql: `(${sql} + 0)` };
}

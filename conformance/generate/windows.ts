/** Window functions in SQL text. Whatever depends on the order of peers is ordered by the unique `id` too. */

import type { Outcome } from '../program.ts';
import type { Dice } from './dice.ts';
import type { Draft } from './draft.ts';
import {
  aggregate,
  COLUMNS,
  comparison,
  type Kind,
  literal,
  selectList,
  sqlOutcome,
  table,
} from './sql-text.ts';

const DIRECTIONS = ['', ' DESC', ' NULLS LAST', ' DESC NULLS FIRST'];
const RANGE_OFFSETS: Partial<Record<Kind, readonly string[]>> = {
  int: ['1', '2'],
  decimal: ['1.00', '1.50'],
  date: ["INTERVAL '1' DAY", "INTERVAL '29' DAY"],
};

/** A frame whose start is not after its end. `offsets` are in ascending order. */
function frame(dice: Dice, unit: 'ROWS' | 'RANGE', offsets: readonly string[]): string {
  const bounds = [
    'UNBOUNDED PRECEDING',
    ...offsets.toReversed().map((offset) => `${offset} PRECEDING`),
    'CURRENT ROW',
    ...offsets.map((offset) => `${offset} FOLLOWING`),
    'UNBOUNDED FOLLOWING',
  ];
  const start = dice.between(0, bounds.length - 2);
  return ` ${unit} BETWEEN ${bounds[start]} AND ${bounds[dice.between(Math.max(start, 1), bounds.length - 1)]}`;
}

function windowCall(dice: Dice): string {
  const partition = dice.pick(['', 'PARTITION BY k ', 'PARTITION BY k ', 'PARTITION BY s, k % 2 ']);
  const [key, value] = [dice.pick(COLUMNS), dice.pick(COLUMNS)];
  const withPeers = `${partition}ORDER BY ${key.text}${dice.pick(DIRECTIONS)}`;
  const total = `${withPeers}, id`;
  const rows = frame(dice, 'ROWS', ['1', '3']);
  const nulls = dice.pick(['', ' IGNORE NULLS']);
  const summed = aggregate(dice, COLUMNS).text;
  return dice.pick([
    `${dice.pick(['rank', 'dense_rank', 'percent_rank', 'cume_dist'])}() OVER (${withPeers})`,
    `${dice.pick(['row_number()', 'ntile(3)'])} OVER (${total})`,
    `${dice.pick(['lag', 'lead'])}(${value.text}, ${dice.between(1, 3)}${dice.pick(['', `, ${literal(dice, value.kind)}`])})${nulls} OVER (${total})`,
    `${dice.pick([`first_value(${value.text})`, `last_value(${value.text})`, `nth_value(${value.text}, 2)`])}${nulls} OVER (${total}${dice.pick(['', rows])})`,
    `${summed} OVER (${dice.pick([partition, withPeers])})`,
    `${summed} OVER (${total}${rows})`,
    `${summed} OVER (${withPeers}${frame(dice, 'RANGE', RANGE_OFFSETS[key.kind] ?? [])})`,
  ]);
}

export function windowsProgram(draft: Draft): Outcome {
  const { dice } = draft;
  const tables = [table(dice, 't', 14)];
  if (dice.chance(0.1)) {
    const share = 'sum(sum(price)) OVER (PARTITION BY k)';
    return sqlOutcome(
      draft,
      tables,
      `SELECT k, s, ${share}, rank() OVER (ORDER BY count(*) DESC) FROM t GROUP BY ROLLUP (k, s)`,
    );
  }
  const query = `SELECT id, k, n, ${selectList(dice.times(1, 4, () => windowCall(dice)))} FROM t`;
  const filter = comparison(dice, COLUMNS.slice(0, 3));
  return sqlOutcome(
    draft,
    tables,
    dice.pick([query, `${query} WHERE ${filter}`, `SELECT * FROM (${query}) WHERE ${filter}`]),
  );
}

/** Arithmetic, casts and aggregates of decimals of any precision, at the edges of their types. */

import type { Outcome } from '../program.ts';
import type { Dice } from './dice.ts';
import type { Draft } from './draft.ts';
import { selectList, sqlOutcome, valuesTable } from './sql-text.ts';

/** Around the most digits that 32 bits, a double, 64 bits and the type itself hold. */
const PRECISIONS = [1, 4, 9, 10, 15, 16, 18, 19, 24, 37, 38];

type Decimal = readonly [precision: number, scale: number];

function decimalType(dice: Dice): Decimal {
  const precision = dice.pick(PRECISIONS);
  return [precision, Math.min(precision, dice.pick([0, 1, 2, 2, 6, 10, 18, 38]))];
}

const typeText = (type: Decimal): string => `DECIMAL(${type.join()})`;

function value(dice: Dice, type: Decimal): string {
  const [precision, scale] = type;
  const random = dice.times(1, precision, () => dice.between(0, 9)).join('');
  const digits = dice
    .pick([random, random, random, `${random.slice(1)}5`, '9'.repeat(precision), '1', '0'])
    .padStart(scale + 1, '0');
  const text = `'${dice.pick(['', '', '-'])}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}'`;
  return `CAST(${dice.chance(0.1) ? 'NULL' : text} AS ${typeText(type)})`;
}

export function decimalsProgram(draft: Draft): Outcome {
  const { dice } = draft;
  const types = [decimalType(dice), decimalType(dice)];
  const rows = dice.times(3, 7, () => [
    String(dice.between(0, 1)),
    ...types.map((type) => value(dice, type)),
  ]);
  const tables = [valuesTable(dice, 't', ['k', 'a', 'b'], rows)];
  const other = () => dice.pick(['b', 'b', 'b', '3', '7L', '0.5', '1.25']);
  const target = dice.pick([typeText(decimalType(dice)), 'INT', 'BIGINT']);
  const safe = dice.some(
    [
      ...['add', 'subtract', 'multiply', 'divide'].map((name) => `try_${name}(a, ${other()})`),
      `a ${dice.pick(['=', '<', '>='])} ${other()}`,
      `try_cast(a AS ${target})`,
      ...['CAST(a AS STRING)', 'CAST(b AS DOUBLE)', 'abs(a)', '-b', 'floor(a)', 'ceil(b)'],
    ],
    1,
    4,
  );
  // Only one operation may fail, and in only one way.
  const risky = dice.pick([
    `a ${dice.pick(['+', '-', '*'])} ${other()}`,
    `a ${dice.pick(['/', '%'])} nullif(${other()}, 0)`,
    `${dice.pick(['round', 'bround'])}(a, ${dice.between(-2, 3)})`,
    `${dice.pick(['coalesce', 'greatest'])}(a, b)`,
    `CAST(a AS ${target})`,
  ]);
  const summed = (types[0] as Decimal)[0] < 30 ? ['sum(a)', 'avg(a)', 'sum(DISTINCT a)'] : [];
  return sqlOutcome(
    draft,
    tables,
    dice.pick([
      `SELECT ${safe.join(', ')} FROM t`,
      `SELECT ${selectList([...safe, risky])} FROM t`,
      `SELECT ${risky} FROM t`,
      `SELECT k, ${[...summed, 'min(a)', 'max(b)', 'count(DISTINCT b)'].join(', ')} FROM t GROUP BY k`,
    ]),
  );
}

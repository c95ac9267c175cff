import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { typeText } from '../../columns/type-text.ts';
import type { DecimalType } from '../../columns/types.ts';
import answers from './pyspark-types.json' with { type: 'json' };
import { TestBatch } from './table.fixture.ts';

function underSpark(schema: string, rows: readonly unknown[][]): TestBatch {
  return Object.assign(new TestBatch(schema, rows), { types: 'spark' });
}

describe("under Spark's rules", () => {
  const table = underSpark('id int', [[1]]);

  // Each answer is that of PySpark 4.3: a type and a value as text, or an error's class.
  test.each(answers)('%s', (sql, ...answer) => {
    const outcome = () => [typeText(table.resolve(sql as string).type), table.texts(sql as string)[0]];
    if (answer.length === 1) expect(outcome).toThrow(`[${answer[0]}`);
    else expect(outcome()).toEqual(answer);
  });
});

describe("under JavaScript's rules", () => {
  const table = new TestBatch('x double, wide decimal(20,0)', [[0.07, '18446744073709551615']]);

  test.each([
    ['.06 + .01', 0.07],
    ['0.1 + 0.2 - 0.3', 0],
    ['-(0.1 * 3)', -0.3],
    ['0.3 / 0.1', 3],
    ['0.3 % 0.1', 0],
    ['1.0 / 3', 1 / 3],
    ['0.0 * -1', -0],
    ['0.1D + 0.2D', 0.1 + 0.2],
    ['x + 0.1 + 0.2', 0.07 + 0.1 + 0.2],
    ['x BETWEEN .06 - 0.01 AND .06 + 0.01', true],
    ['wide = 18446744073709551614', false],
    ['wide IN (0.5, 18446744073709551615)', true],
    ['100Y + 100Y', 200],
    ['cast(1000 AS tinyint)', 1000],
    ['float(0.1) + 0.1F', 0.2],
    ['cast(2.345 AS decimal(5,2)) * 3', 7.05],
    ['interval 1.5 seconds', 1500],
    ['interval 2 years', 24],
  ])('%s is %s', (sql, value) => {
    expect(table.values(sql)).toEqual([value]);
  });

  test('a literal divisor of zero is still an error', () => {
    expect(() => table.values('1.5 / (0.1 + 0.2 - 0.3)')).toThrow('[DIVIDE_BY_ZERO]');
  });
});

describe('decimal arithmetic agrees with fractions of bigints', () => {
  type Fraction = readonly [bigint, bigint];
  const abs = (value: bigint) => (value < 0n ? -value : value);
  const operators: Record<string, (a: Fraction, b: Fraction) => Fraction | undefined> = {
    try_add: ([a, b], [c, d]) => [a * d + c * b, b * d],
    try_subtract: ([a, b], [c, d]) => [a * d - c * b, b * d],
    try_multiply: ([a, b], [c, d]) => [a * c, b * d],
    try_divide: ([a, b], [c, d]) => (c === 0n ? undefined : [a * d, b * c]),
    try_mod: ([a, b], [c, d]) => (c === 0n ? undefined : [(a * d) % (c * b), b * d]),
  };
  const SYMBOLS = ['+', '-', '*', '/', '%'];

  /** The digits of a fraction in a type, with ties rounded away from zero, or null if they are too many. */
  function digitsOf(fraction: Fraction | undefined, { precision, scale }: DecimalType): bigint | null {
    if (!fraction) return null;
    const [top, bottom] = fraction;
    const size = (2n * abs(top) * 10n ** BigInt(scale) + abs(bottom)) / (2n * abs(bottom));
    return String(size).length > precision ? null : top * bottom < 0n ? -size : size;
  }

  /** A decimal type and some of its values. Many are near 2^53, where doubles give way to bigints. */
  const columns = fc
    .tuple(fc.integer({ min: 1, max: 38 }), fc.nat(38), fc.boolean())
    .chain(([precision, scale, isCoarse]) => {
      const limit = 10n ** BigInt(precision);
      const digits = fc
        .oneof(
          fc.bigInt(-1000n, 1000n),
          fc
            .tuple(fc.bigInt(-9n, 9n), fc.constantFrom(2n ** 53n, -(2n ** 53n), 94_906_266n, limit))
            .map(([a, b]) => a + b),
          fc
            .integer({ min: 1, max: precision })
            .chain((count) => fc.bigInt(-(10n ** BigInt(count)), 10n ** BigInt(count))),
        )
        .map((value) => value % limit);
      const own = Math.min(precision, isCoarse ? scale % 4 : scale);
      return fc.array(digits, { minLength: 12, maxLength: 12 }).map((values) => ({
        type: `decimal(${precision},${own})`,
        texts: values.map((value) => `${value}e-${own}`),
        fractions: values.map((value): Fraction => [value, 10n ** BigInt(own)]),
      }));
    });

  test('in operators and casts', () => {
    const property = fc.property(columns, columns, (a, b) => {
      const rows = a.texts.map((text, row) => [text, b.texts[row]]);
      const check = (sql: string, exact: (row: number) => Fraction | undefined, strict: string) => {
        const schema = `a ${a.type}, b ${b.type}`;
        const table = underSpark(schema, rows);
        const expected = rows.map((_, row) => digitsOf(exact(row), table.resolve(sql).type as DecimalType));
        const digits = (texts: (string | null)[]) =>
          texts.map((text) => text && BigInt(text.replace('.', '')));
        expect(digits(table.texts(sql)), sql).toEqual(expected);
        const fitting = underSpark(
          schema,
          rows.filter((_, row) => expected[row] !== null),
        );
        expect(digits(fitting.texts(strict)), strict).toEqual(expected.filter((value) => value !== null));
        if (expected.includes(null)) expect(() => table.texts(strict)).toThrow(/OUT_OF_RANGE|BY_ZERO/);
      };
      for (const [index, [name, operate]] of Object.entries(operators).entries())
        check(`${name}(a, b)`, (row) => operate(a.fractions[row], b.fractions[row]), `a ${SYMBOLS[index]} b`);
      check(`try_cast(a AS ${b.type})`, (row) => a.fractions[row], `cast(a AS ${b.type})`);
    });
    fc.assert(property, { seed: 20_240_229, numRuns: 120 });
  });
});

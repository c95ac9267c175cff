/** What the setting `types` changes in expressions and schemas. */

import { digitCount, type ExactNumber, quotient, tenTo } from '../../columns/decimal.ts';
import type { Expression } from '../../columns/expression.ts';
import { type DataType, DOUBLE, type Long, MAX_PRECISION, type TypeRules } from '../../columns/types.ts';
import { analysisError } from './analysis-error.ts';
import type { Syntax } from './syntax.ts';

type Literal = Extract<Syntax, { kind: 'literal' }>;
/** A number as a numerator and a denominator. */
type Fraction = readonly [bigint, bigint];

const COMPARISONS = new Set(['=', '<=>', '<', '<=', '>', '>=', 'between', 'in']);
/** A fraction is divided out to this many digits, which is far more than choose the nearest double. */
const QUOTIENT_DIGITS = 60;

/** A type that a user wrote. Under JavaScript's rules, TINYINT and SMALLINT are INT, and FLOAT is DOUBLE. */
export function typeUnder(type: DataType, types: TypeRules): DataType {
  if (types === 'spark') return type;
  switch (type.kind) {
    case 'integer':
    case 'double':
      return { kind: type.kind };
    case 'array':
      return { ...type, element: typeUnder(type.element, types) };
    case 'map':
      return { ...type, key: typeUnder(type.key, types), value: typeUnder(type.value, types) };
    case 'struct':
      return {
        ...type,
        fields: type.fields.map((field) => ({ ...field, type: typeUnder(field.type, types) })),
      };
    default:
      return type;
  }
}

export function tooManyDigits(precision: number): Error {
  return analysisError(
    'DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION',
    `A decimal has at most ${MAX_PRECISION} digits, and this one has ${precision}. Use a double, such as 1.5D.`,
  );
}

export function literalUnder(literal: Literal, types: TypeRules): Literal {
  if (types !== 'spark' || !literal.inSpark) return literal;
  const { type } = literal.inSpark;
  if (type.kind === 'decimal' && type.precision > MAX_PRECISION) throw tooManyDigits(type.precision);
  if (type.kind === 'double' && !Number.isFinite(literal.inSpark.value))
    throw analysisError(
      'INVALID_NUMERIC_LITERAL_RANGE',
      `${literal.value} does not fit in FLOAT. Use a double, such as 1.5D.`,
    );
  return { kind: 'literal', ...literal.inSpark };
}

/** A call's arguments. A number that is compared with a decimal keeps every digit that it was written with. */
export function besideDecimals(
  call: Extract<Syntax, { kind: 'call' }>,
  args: readonly Expression[],
): readonly Expression[] {
  if (!COMPARISONS.has(call.name) || !args.some(({ type }) => type.kind === 'decimal')) return args;
  return args.map((arg, index) => {
    const written = asWritten(call.args[index] as Syntax);
    return written.kind === 'literal' ? { ...arg, type: written.type, value: written.value } : arg;
  });
}

/** A literal that is written as a decimal, such as `0.10`, as that decimal. Anything else stays as it is. */
function asWritten(syntax: Syntax): Syntax {
  const type = syntax.kind === 'literal' ? syntax.inSpark?.type : undefined;
  return type?.kind === 'decimal' && type.precision <= MAX_PRECISION
    ? literalUnder(syntax as Literal, 'spark')
    : syntax;
}

/**
 * Under JavaScript's rules, arithmetic among literals alone is exact, and only its result is rounded to a double. Gives
 * that result, if some literal is written as a decimal and doubles would give another.
 */
export function exactArithmetic(syntax: Syntax): Literal | undefined {
  const result = evaluated(syntax);
  if (!result?.hasDecimal) return undefined;
  const [numerator, denominator] = result.exact;
  const scale = QUOTIENT_DIGITS + digitCount(denominator);
  const value = Number(`${quotient(numerator * tenTo(scale), denominator, 'half-even')}e-${scale}`);
  return value === result.inDoubles ? undefined : { kind: 'literal', type: DOUBLE, value };
}

interface Evaluated {
  readonly exact: Fraction;
  readonly inDoubles: number;
  readonly hasDecimal: boolean;
}

const OPERATORS: Record<string, [(a: Fraction, b: Fraction) => Fraction, (a: number, b: number) => number]> =
  {
    '+': [([a, b], [c, d]) => [a * d + c * b, b * d], (a, b) => a + b],
    '-': [([a, b], [c, d]) => [a * d - c * b, b * d], (a, b) => a - b],
    '*': [([a, b], [c, d]) => [a * c, b * d], (a, b) => a * b],
    '/': [([a, b], [c, d]) => [a * d, b * c], (a, b) => a / b],
    '%': [([a, b], [c, d]) => [c === 0n ? 0n : (a * d) % (c * b), c === 0n ? 0n : b * d], (a, b) => a % b],
  };

function evaluated(syntax: Syntax): Evaluated | undefined {
  if (syntax.kind === 'literal') {
    const number = exactValue(syntax);
    const hasDecimal = syntax.type.kind === 'double';
    return (
      number && { exact: [number.digits, tenTo(number.scale)], inDoubles: Number(syntax.value), hasDecimal }
    );
  }
  if (syntax.kind !== 'call') return undefined;
  const isSign = syntax.name === 'u-' || syntax.name === 'u+';
  const operator = isSign ? syntax.name.slice(1) : syntax.name;
  if (!Object.hasOwn(OPERATORS, operator) || syntax.args.length !== (isSign ? 1 : 2)) return undefined;
  const right = evaluated(syntax.args.at(-1) as Syntax);
  const left = isSign ? ZERO : right && evaluated(syntax.args[0] as Syntax);
  if (!left || !right) return undefined;
  const [exactly, inDoubles] = OPERATORS[operator] as (typeof OPERATORS)[string];
  const exact = exactly(left.exact, right.exact);
  if (exact[1] === 0n) return undefined;
  return {
    exact,
    inDoubles: inDoubles(left.inDoubles, right.inDoubles),
    hasDecimal: left.hasDecimal || right.hasDecimal,
  };
}

const ZERO: Evaluated = { exact: [0n, 1n], inDoubles: 0, hasDecimal: false };

function exactValue(literal: Literal): ExactNumber | undefined {
  const { type, value } = asWritten(literal) as Literal;
  if (value === null) return undefined;
  if (type.kind === 'integer' || type.kind === 'long') return { digits: BigInt(value as Long), scale: 0 };
  const isWrittenAsDecimal = type.kind === 'decimal' && literal.type.kind === 'double';
  return isWrittenAsDecimal ? { digits: BigInt(value as Long), scale: type.scale } : undefined;
}

/** The code for an operation whose operands are already in variables. */

import { TabclusterError } from '../../core/errors.ts';
import { comparatorFor } from '../compare.ts';
import type { Call } from '../expression.ts';
import { bitsOf, type DataType, isHeldAsInt } from '../types.ts';
import { byZero, exactly, NUMERIC_FUNCTIONS } from './arithmetic.ts';
import { ARRAY_FUNCTIONS } from './arrays.ts';
import { castFunction, isFreeCast } from './casts.ts';
import { COLLECTION_FUNCTIONS } from './collections.ts';
import { DATETIME_FUNCTIONS } from './datetimes.ts';
import { DECIMAL_TEXT_FUNCTIONS } from './decimal-text.ts';
import { DECIMAL_FUNCTIONS, decimalOperation } from './decimals.ts';
import { ENCODING_FUNCTIONS } from './encodings.ts';
import { FORMAT_FUNCTIONS } from './formatting.ts';
import { HASH_FUNCTIONS } from './hashes.ts';
import { HIGHER_ORDER_FUNCTIONS } from './higher-order.ts';
import { INSTANT_FUNCTIONS } from './instants.ts';
import { INTERVAL_FUNCTIONS } from './intervals.ts';
import { JSON_FUNCTIONS } from './json.ts';
import { MAP_FUNCTIONS } from './maps.ts';
import { MATHS_FUNCTIONS } from './maths.ts';
import { NUMBER_PATTERN_FUNCTIONS } from './number-patterns.ts';
import { PATTERN_FUNCTIONS } from './patterns.ts';
import type { Program } from './program.ts';
import { operandType, type ScalarFunction } from './scalar-function.ts';
import { SEARCH_FUNCTIONS } from './searching.ts';
import { sequence } from './sequence.ts';
import { STRING_FUNCTIONS } from './strings.ts';
import { SUBQUERY_FUNCTIONS } from './subqueries.ts';
import { URL_FUNCTIONS } from './urls.ts';

/**
 * Gives the statement that jumps out of the current expression because it is NULL. Calling it records that it can be.
 */
export type OnNull = () => string;

export type Comparison = '=' | '<' | '<=' | '>' | '>=';

/** Before a function's name, this makes a call give NULL where it would fail. */
export const ATTEMPTED = 'try ';

const FUNCTIONS = new Map(
  Object.entries({
    ...NUMERIC_FUNCTIONS,
    ...DECIMAL_TEXT_FUNCTIONS,
    ...INTERVAL_FUNCTIONS,
    ...STRING_FUNCTIONS,
    ...NUMBER_PATTERN_FUNCTIONS,
    ...PATTERN_FUNCTIONS,
    ...ENCODING_FUNCTIONS,
    ...FORMAT_FUNCTIONS,
    ...HASH_FUNCTIONS,
    ...INSTANT_FUNCTIONS,
    ...MATHS_FUNCTIONS,
    ...SEARCH_FUNCTIONS,
    ...URL_FUNCTIONS,
    ...DATETIME_FUNCTIONS,
    ...COLLECTION_FUNCTIONS,
    ...ARRAY_FUNCTIONS,
    ...MAP_FUNCTIONS,
    ...HIGHER_ORDER_FUNCTIONS,
    ...JSON_FUNCTIONS,
    sequence,
    ...SUBQUERY_FUNCTIONS,
  }),
);

export function takesNulls(name: string): boolean {
  return FUNCTIONS.get(name)?.takesNulls === true;
}

/**
 * The code for a comparison, which gives 0 or 1. For numbers it has no branch, since a filter's would often be
 * mispredicted.
 */
export function comparison(
  program: Program,
  operator: Comparison,
  type: DataType,
  a: string,
  b: string,
): string {
  if (operator === '>') return comparison(program, '<', type, b, a);
  if (operator === '>=') return comparison(program, '<=', type, b, a);
  const { kind } = type;
  if (kind === 'double') {
    if (operator === '=') return `(${a} === ${b}) | ((${a} !== ${a}) & (${b} !== ${b}))`;
    return operator === '<' ? `(${a} === ${a}) & !(${a} >= ${b})` : `(${b} !== ${b}) | (${a} <= ${b})`;
  }
  const symbol = operator === '=' ? '===' : operator;
  if (kind === 'array' || kind === 'struct' || kind === 'binary' || (kind === 'string' && operator !== '='))
    return `(${program.constant(comparatorFor(type), kind)}(${a}, ${b}) ${symbol} 0) | 0`;
  return `(${a} ${symbol} ${b}) | 0`;
}

/** Writes the code for an operator or a function, and gives the variable that holds its result. */
export function operation(program: Program, call: Call, operands: readonly string[], onNull: OnNull): string {
  const [a = '', b = ''] = operands;
  const { name, type } = call;
  const ofDecimal = decimalFunction(call);
  if (ofDecimal) return decimalOperation(program, call, ofDecimal, operands);
  switch (name) {
    case '=':
    case '<':
    case '<=':
    case '>':
    case '>=':
      return program.define(comparison(program, name, operandType(call), a, b));
    case 'not':
      return program.define(`${a} ^ 1`);
    case '+':
    case '-':
    case '*':
      return checkedArithmetic(program, name, type, a, b);
    case '/':
    case 'div':
    case '%':
    case 'pmod':
      return division(program, name, type, a, b);
    case 'cast':
    case 'try_cast': {
      const from = operandType(call);
      if (isFreeCast(from, type)) return a;
      if (from.kind === 'long' && type.kind === 'double' && !type.bits)
        return program.define(`typeof ${a} === 'number' ? ${a} : Number(${a})`);
      const cast = program.constant(
        castFunction(from, type, name === 'try_cast'),
        `${from.kind} to ${type.kind}`,
      );
      return nullChecked(program, `${cast}(${a})`, onNull);
    }
    default: {
      const make = name.startsWith(ATTEMPTED) ? attempt : FUNCTIONS.get(name);
      if (!make) throw new Error(`No function is named ${name}.`);
      return nullChecked(
        program,
        `${program.constant(make(call), `${name} ${type.kind}`)}(${operands.join(', ')})`,
        onNull,
      );
    }
  }
}

function decimalFunction({ name, args }: Call): ScalarFunction | undefined {
  return args[0]?.type.kind === 'decimal' && Object.hasOwn(DECIMAL_FUNCTIONS, name)
    ? DECIMAL_FUNCTIONS[name]
    : undefined;
}

function attempt(attempted: Call): ReturnType<ScalarFunction> {
  const call = { ...attempted, name: attempted.name.slice(ATTEMPTED.length) };
  const run = ((decimalFunction(call) ?? FUNCTIONS.get(call.name)) as ScalarFunction)(call);
  return (...values) => {
    try {
      return run(...values);
    } catch (error) {
      if (error instanceof TabclusterError) return null;
      throw error;
    }
  };
}

function nullChecked(program: Program, code: string, onNull: OnNull): string {
  const result = program.define(code);
  program.line(`if (${result} === null) ${onNull()}`);
  return result;
}

function bothNumbers(a: string, b: string): string {
  return `typeof ${a} === 'number' && typeof ${b} === 'number'`;
}

/**
 * Whole-number arithmetic, in doubles first. A result within 2^53 is exact, and one beyond that never rounds back
 * within.
 */
function checkedArithmetic(
  program: Program,
  operator: '+' | '-' | '*',
  type: DataType,
  a: string,
  b: string,
): string {
  const plain = `${a} ${operator} ${b}`;
  if (type.kind === 'double') return program.define(type.bits ? `Math.fround(${plain})` : plain);
  const exact = program.constant(exactly(operator, type));
  // Adding 0 turns the -0 of 0 * -1 into 0.
  const result = program.define(`${bothNumbers(a, b)} ? ${plain}${operator === '*' ? ' + 0' : ''} : NaN`);
  const spare = 32 - (bitsOf(type) ?? 32);
  const fits = isHeldAsInt(type)
    ? `(${result} << ${spare} >> ${spare}) === ${result}`
    : `Math.abs(${result}) <= ${Number.MAX_SAFE_INTEGER}`;
  program.line(`if (!(${fits})) ${result} = ${exact}(${a}, ${b});`);
  return result;
}

function division(
  program: Program,
  operator: '/' | 'div' | '%' | 'pmod',
  type: DataType,
  a: string,
  b: string,
): string {
  program.line(`if (${b} === 0) ${program.constant(byZero(operator))}(${a});`);
  if (operator === '/') return program.define(`${a} / ${b}`);
  if (operator === 'div') {
    const exact = program.constant(exactly('div', type));
    return program.define(`${bothNumbers(a, b)} ? Math.trunc(${a} / ${b}) + 0 : ${exact}(${a}, ${b})`);
  }
  const rest = remainder(program, type, a, b);
  if (operator === '%') return rest;
  program.line(`if (${rest} < 0) {`);
  const shifted = checkedArithmetic(program, '+', type.kind === 'integer' ? { kind: 'long' } : type, rest, b);
  program.line(`${rest} = ${remainder(program, type, shifted, b)}; }`);
  return rest;
}

function remainder(program: Program, type: DataType, a: string, b: string): string {
  if (type.kind === 'double') return program.define(`${a} % ${b}`);
  if (type.kind === 'integer') return program.define(`${a} % ${b} | 0`);
  // Exact within 2^53, and quicker than `%`, which for doubles is a library call.
  const quick = `${a} - Math.trunc(${a} / ${b}) * ${b}`;
  return program.define(
    `${bothNumbers(a, b)} ? ${quick} : ${program.constant(exactly('%', type))}(${a}, ${b})`,
  );
}

/** The members of `F`. Where a column is wanted, a string is its name: use `lit` for a string value. */

import type { UdfCalls } from '../../columns/expression.ts';
import { badArgument, flag, knownOptions, noMoreArguments, wholeNumber } from '../../driver/arguments.ts';
import { type CallOptions, concurrencyOf } from '../../driver/operators/narrow.ts';
import {
  Column,
  type ColumnOrName,
  callColumn,
  conditionSyntax,
  type Operand,
  operandSyntax,
  syntaxOf,
} from './column.ts';
import { parseExpression } from './parser.ts';
import type { Syntax, Udf } from './syntax.ts';
import { parseType } from './type-parser.ts';

/** A column, its name, or a value that cannot be mistaken for a name. */
type Input = ColumnOrName | number | bigint | boolean | Date | null;
type Inputs = Input[] | [readonly Input[]];
type Text = Column | string;
type Count = Column | number;

/** As `spark.sql.execution.arrow.maxRecordsPerBatch`. */
const DEFAULT_BATCH_SIZE = 10_000;

function inputSyntax(input: Input): Syntax {
  return typeof input === 'string' || input === undefined ? syntaxOf(input) : operandSyntax(input);
}

function listed(inputs: Inputs): Syntax[] {
  return inputs.flat().map(inputSyntax);
}

function unary(name: string): (column: Input) => Column {
  return (column, ...more: unknown[]) => {
    // `names.map(F.sum)` also passes an index and the array.
    const isFromMap = typeof more[0] === 'number' && Array.isArray(more[1]);
    if (!isFromMap) noMoreArguments(name, 'one column', more);
    return callColumn(name, [inputSyntax(column)]);
  };
}

/**
 * A function of one column. It ignores a number after the column, which is the index that `map` and `Array.from` pass.
 */
function ofOne<Given>(name: string, make: (given: Given) => Column): (given: Given) => Column {
  return (given, ...more: unknown[]) => {
    if (typeof more[0] !== 'number') noMoreArguments(name, 'one column', more);
    return make(given);
  };
}

function ordering(name: keyof Column & `${'asc' | 'desc'}${string}`): (column: ColumnOrName) => Column {
  return ofOne(name, (column) => col(column)[name]());
}

function binary(name: string): (a: Input, b: Input) => Column {
  return (a, b, ...more: unknown[]) => {
    noMoreArguments(name, 'two columns', more);
    return callColumn(name, [inputSyntax(a), inputSyntax(b)]);
  };
}

function variadic(name: string): (...columns: Inputs) => Column {
  return (...columns) => callColumn(name, listed(columns));
}

/** A function of one column and then of settings, in which a string is a value. */
function withSettings<Settings extends Operand[]>(
  name: string,
): (column: Input, ...settings: Settings) => Column {
  return (column, ...settings) => {
    const given = settings.slice(0, settings.findLastIndex((setting) => setting !== undefined) + 1);
    return callColumn(name, [inputSyntax(column), ...given.map(operandSyntax)]);
  };
}

/**
 * A function of a column and settings. The last setting is optional, and goes in its place or as `{ option: value }`.
 */
function withOption<Settings extends Operand[], Name extends string, Value extends Operand>(
  name: string,
  option: Name,
): (column: Input, ...settings: [...Settings, option?: Value | { [Key in Name]?: Value }]) => Column {
  const call = withSettings<Operand[]>(name);
  return (column, ...given) => {
    const last: unknown = given.at(-1);
    if (Object.getPrototypeOf(last ?? 0) !== Object.prototype) return call(column, ...(given as Operand[]));
    const value = knownOptions(name, last as Record<string, Operand>, option)[option];
    return call(column, ...(given.slice(0, -1) as Operand[]), value);
  };
}

function distinct(name: string): (...columns: Inputs) => Column {
  return (...columns) => new Column({ kind: 'call', name, args: listed(columns), isDistinct: true });
}

export const col: (name: ColumnOrName) => Column = ofOne('col', (name) => new Column(syntaxOf(name)));
export const column = col;
export const lit = (value: Operand): Column => new Column(operandSyntax(value));
/** A Spark SQL expression, such as `round(amount * rate, 2) AS tax`. */
export const expr: (sql: string) => Column = ofOne('expr', (sql) => new Column(parseExpression(sql)));

export const asc = ordering('asc');
export const ascNullsFirst = ordering('ascNullsFirst');
export const ascNullsLast = ordering('ascNullsLast');
export const desc = ordering('desc');
export const descNullsFirst = ordering('descNullsFirst');
export const descNullsLast = ordering('descNullsLast');

/**
 * Makes a function of columns from one of values. It runs once for each row, also where an argument is NULL or a
 * `when` around it does not hold, and a result that is not of `returnType` is an error. A promise is awaited.
 */
export function udf<Args extends unknown[]>(
  fn: (...args: Args) => unknown,
  returnType = 'string',
  options?: CallOptions,
): (...columns: Input[]) => Column {
  const concurrency = concurrencyOf('F.udf', knownOptions('F.udf', options, 'concurrency')) ?? 1;
  return userFunction('F.udf', fn, returnType, { concurrency, batchSize: null });
}

/** As `udf`, but `fn` gets an array for each column, and returns one value for each row, or a promise of that. */
export function batchUdf<Args extends unknown[][]>(
  fn: (...columns: Args) => ArrayLike<unknown> | Promise<ArrayLike<unknown>>,
  returnType = 'string',
  options?: CallOptions & { batchSize?: number },
): (...columns: [Input, ...Input[]]) => Column {
  const given = knownOptions('F.batchUdf', options, 'batchSize', 'concurrency');
  const call = userFunction('F.batchUdf', fn, returnType, {
    concurrency: concurrencyOf('F.batchUdf', given) ?? 1,
    batchSize: wholeNumber('The batchSize of F.batchUdf', given.batchSize ?? DEFAULT_BATCH_SIZE, 1),
  });
  return (...columns) => {
    if (columns.length === 0) throw badArgument('The first argument of a batch udf', 'a column', undefined);
    return call(...columns);
  };
}

function userFunction(
  maker: string,
  fn: unknown,
  returnType: string,
  calls: UdfCalls,
): (...columns: Input[]) => Column {
  if (typeof fn !== 'function') throw badArgument(`The first argument of ${maker}`, 'a function', fn);
  const udf: Udf = {
    name: fn.name || '<lambda>',
    fn: fn as Udf['fn'],
    returnType: parseType(returnType),
    calls,
  };
  return (...columns) => new Column({ kind: 'udf', udf, args: columns.map(inputSyntax) });
}

/** Starts a conditional value. Continue with `.when(...)` and `.otherwise(...)`. */
export function when(condition: Column, value: Operand): Column;
export function when(condition: Column, value: Operand, ...more: unknown[]): Column {
  noMoreArguments('when', 'a condition and a value (otherwise takes the other value)', more);
  return callColumn('case', [conditionSyntax(condition), operandSyntax(value)]);
}

export const not = unary('not');
export const isnull = unary('isnull');
export const isnotnull = unary('isnotnull');
export const isnan = unary('isnan');
export const nanvl = binary('nanvl');
export const nullif = binary('nullif');
export const nvl = binary('nvl');
export const ifnull = binary('ifnull');
export const coalesce = variadic('coalesce');
export const least = variadic('least');
export const greatest = variadic('greatest');

/** Rounds to `scale` decimals. Ties go away from zero, as the number is written: 1.005 gives 1.01. */
export const round = withOption<[], 'scale', Count>('round', 'scale');
/** Rounds to `scale` decimals. Ties go to the even digit. */
export const bround = withOption<[], 'scale', Count>('bround', 'scale');
export const abs = unary('abs');
export const negate = unary('negative');
export const floor = unary('floor');
export const ceil = unary('ceil');
export const signum = unary('signum');
export const sqrt = unary('sqrt');
export const cbrt = unary('cbrt');
export const exp = unary('exp');
export const ln = unary('ln');
export const log2 = unary('log2');
export const log10 = unary('log10');
export const sin = unary('sin');
export const cos = unary('cos');
export const tan = unary('tan');
export const asin = unary('asin');
export const acos = unary('acos');
export const atan = unary('atan');
export const degrees = unary('degrees');
export const radians = unary('radians');
export const pow = binary('power');
export const atan2 = binary('atan2');
export const pmod = binary('pmod');
export const tryAdd = binary('try_add');
export const trySubtract = binary('try_subtract');
export const tryMultiply = binary('try_multiply');
export const tryDivide = binary('try_divide');
export const tryMod = binary('try_mod');

/** The natural logarithm, or with two arguments the logarithm of the second to the base of the first. */
export function log(...inputs: [column: Input] | [base: Input, column: Input]): Column {
  return callColumn(inputs.length === 1 ? 'ln' : 'log', listed(inputs));
}

export const lower = unary('lower');
export const upper = unary('upper');
export const initcap = unary('initcap');
export const trim = unary('trim');
export const ltrim = unary('ltrim');
export const rtrim = unary('rtrim');
export const length = unary('length');
export const reverse = unary('reverse');
export const concat = variadic('concat');
/** A part of a string. Positions start at 1, and a negative one counts from the end. */
export const substring = withOption<[position: Count], 'length', Count>('substring', 'length');
export const lpad = withOption<[length: Count], 'pad', Text>('lpad', 'pad');
export const rpad = withOption<[length: Count], 'pad', Text>('rpad', 'pad');
export const repeat = withSettings<[times: Count]>('repeat');
export const instr = withSettings<[part: Text]>('instr');
/** Splits text at a regular expression in Java's syntax, which `regexpExtract` and `regexpReplace` take too. */
export const split = withOption<[pattern: Text], 'limit', Count>('split', 'limit');
export const regexpExtract = withOption<[pattern: Text], 'group', Count>('regexp_extract', 'group');
export const regexpReplace = withSettings<[pattern: Text, replacement: Text]>('regexp_replace');

/** Joins texts with a separator. It skips NULLs, where `concat` gives NULL. */
export function concatWs(separator: Text, ...columns: Inputs): Column {
  return callColumn('concat_ws', [operandSyntax(separator), ...listed(columns)]);
}

export const array = variadic('array');
export const struct = variadic('struct');
export const explode = unary('explode');
export const size = unary('size');
/** An element of an array. Positions start at 1, and a negative one counts from the end. */
export const elementAt = withSettings<[position: Count]>('element_at');
/** An element of an array, counting from 0, or NULL outside the array. */
export const get = withSettings<[index: Count]>('get');
export const arrayContains = withSettings<[value: Operand]>('array_contains');
export const arrayJoin = withOption<[separator: Text], 'nullText', Text>('array_join', 'nullText');
export const sortArray = withOption<[], 'ascending', boolean>('sort_array', 'ascending');

export const toDate = withOption<[], 'pattern', Text>('to_date', 'pattern');
export const toTimestamp = withOption<[], 'pattern', Text>('to_timestamp', 'pattern');
export const tryToTimestamp = withOption<[], 'pattern', Text>('try_to_timestamp', 'pattern');
export const dateFormat = withSettings<[pattern: Text]>('date_format');
export const unixTimestamp = withOption<[], 'pattern', Text>('unix_timestamp', 'pattern');
export const fromUnixtime = withOption<[], 'pattern', Text>('from_unixtime', 'pattern');
export const trunc = withSettings<[unit: Text]>('trunc');
export const year = unary('year');
export const quarter = unary('quarter');
export const month = unary('month');
export const dayofmonth = unary('dayofmonth');
export const day = unary('day');
export const dayofweek = unary('dayofweek');
export const weekday = unary('weekday');
export const dayofyear = unary('dayofyear');
export const weekofyear = unary('weekofyear');
export const hour = unary('hour');
export const minute = unary('minute');
export const second = unary('second');
export const lastDay = unary('last_day');
export const datediff = binary('datediff');
export const dateAdd = binary('date_add');
export const dateSub = binary('date_sub');
export const addMonths = binary('add_months');

export function dateTrunc(unit: Text, column: Input): Column {
  return callColumn('date_trunc', [operandSyntax(unit), inputSyntax(column)]);
}

/** The path of the file that a row was read from. */
export function inputFileName(): Column {
  return callColumn('input_file_name', []);
}

export const count = unary('count');
export const sum = unary('sum');
export const avg = unary('avg');
export const mean = unary('avg');
export const min = unary('min');
export const max = unary('max');
export const stddev = unary('stddev');
export const stddevSamp = unary('stddev_samp');
export const collectList = unary('collect_list');
export const collectSet = unary('collect_set');
export const countDistinct = distinct('count');
export const sumDistinct = distinct('sum');

export function first(column: Input, options: boolean | { ignoreNulls?: boolean } = false): Column {
  const given =
    typeof options === 'boolean' ? options : knownOptions('first', options, 'ignoreNulls').ignoreNulls;
  const ignoreNulls = flag('ignoreNulls', given, false);
  return callColumn('first', [inputSyntax(column), operandSyntax(ignoreNulls)]);
}

/** The members of `F`. Where a column is wanted, a string is its name: use `lit` for a string value. */

import type { UdfCalls } from '../../columns/expression.ts';
import { randomSeed } from '../../core/random.ts';
import { badArgument, knownOptions, noMoreArguments, wholeNumber } from '../../driver/arguments.ts';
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
import { type ColumnInput, columnFunctions, inputSyntax } from './column-functions.ts';
import type { TypeLike } from './declared-type.ts';
import { parseExpression } from './parser.ts';
import { AGGREGATE_RULES } from './rules/aggregates.ts';
import { DATETIME_RULES } from './rules/datetimes.ts';
import { ENCODING_RULES } from './rules/encodings.ts';
import { GENERATED_RULES } from './rules/generated.ts';
import { HASH_RULES } from './rules/hashes.ts';
import { INSTANT_RULES } from './rules/instants.ts';
import { INTERVAL_RULES } from './rules/intervals.ts';
import { LOGIC_RULES } from './rules/logic.ts';
import { MATHS_RULES } from './rules/maths.ts';
import { NUMBER_RULES } from './rules/numbers.ts';
import { SEARCH_RULES } from './rules/searching.ts';
import { STATISTIC_RULES } from './rules/statistics.ts';
import { STRING_RULES } from './rules/strings.ts';
import { WINDOW_RULES } from './rules/windows.ts';
import type { Udf } from './syntax.ts';
import { parseType } from './type-parser.ts';
import { udfsOfFunctions } from './udf-of-function.ts';

export * from './lambda-functions.ts';
export * from './nested-functions.ts';

type ColumnInputs = ColumnInput[] | [readonly ColumnInput[]];

/** As `spark.sql.execution.arrow.maxRecordsPerBatch`. */
const DEFAULT_BATCH_SIZE = 10_000;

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

function distinct(name: string): (...columns: ColumnInputs) => Column {
  return (...columns) =>
    new Column({ kind: 'call', name, args: columns.flat().map(inputSyntax), isDistinct: true });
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
  returnType: TypeLike = 'string',
  options?: CallOptions,
): (...columns: ColumnInput[]) => Column {
  const concurrency = concurrencyOf('F.udf', knownOptions('F.udf', options, 'concurrency')) ?? 1;
  return userFunction('F.udf', fn, returnType, { concurrency, batchSize: null });
}

/** As `udf`, but `fn` gets an array for each column, and returns one value for each row, or a promise of that. */
export function batchUdf<Args extends unknown[][]>(
  fn: (...columns: Args) => ArrayLike<unknown> | Promise<ArrayLike<unknown>>,
  returnType: TypeLike = 'string',
  options?: CallOptions & { batchSize?: number },
): (...columns: [ColumnInput, ...ColumnInput[]]) => Column {
  const given = knownOptions('F.batchUdf', options, 'batchSize', 'concurrency');
  const call = userFunction('F.batchUdf', fn, returnType, {
    concurrency: concurrencyOf('F.batchUdf', given) ?? 1,
    batchSize: wholeNumber('The batchSize of F.batchUdf', given.batchSize ?? DEFAULT_BATCH_SIZE, 1),
  });
  const checked = (...columns: ColumnInput[]) => {
    if (columns.length === 0) throw badArgument('The first argument of a batch udf', 'a column', undefined);
    return call(...columns);
  };
  udfsOfFunctions.set(checked, udfsOfFunctions.get(call) as Udf);
  return checked;
}

function userFunction(
  maker: string,
  fn: unknown,
  returnType: TypeLike,
  calls: UdfCalls,
): (...columns: ColumnInput[]) => Column {
  if (typeof fn !== 'function') throw badArgument(`The first argument of ${maker}`, 'a function', fn);
  const udf: Udf = {
    name: fn.name || '<lambda>',
    fn: fn as Udf['fn'],
    returnType: parseType(returnType, 'spark'),
    calls,
  };
  const call = (...columns: ColumnInput[]) =>
    new Column({ kind: 'udf', udf, args: columns.map(inputSyntax) });
  udfsOfFunctions.set(call, udf);
  return call;
}

/** After `rollup` or `cube`: 1 in the rows that total over this key, and 0 in the others. */
export const grouping: (key: ColumnOrName) => Column = ofOne(
  'grouping',
  (key) => new Column({ kind: 'call', name: 'grouping', args: [syntaxOf(key)] }),
);
/** After `rollup` or `cube`: the `grouping` of each key, as the bits of one number. The first key has the highest. */
export const groupingId = (...keys: ColumnOrName[]): Column =>
  new Column({ kind: 'call', name: 'grouping_id', args: keys.map(syntaxOf) });

/** Starts a conditional value. Continue with `.when(...)` and `.otherwise(...)`. */
export function when(condition: Column, value: Operand): Column;
export function when(condition: Column, value: Operand, ...more: unknown[]): Column {
  noMoreArguments('when', 'a condition and a value (otherwise takes the other value)', more);
  return callColumn('case', [conditionSyntax(condition), operandSyntax(value)]);
}

export const {
  assertTrue,
  coalesce,
  equalNull,
  greatest,
  ifnull,
  isnan,
  isnotnull,
  isnull,
  least,
  nanvl,
  not,
  nullif,
  nullifzero,
  nvl,
  nvl2,
  raiseError,
  zeroifnull,
} = columnFunctions(LOGIC_RULES);

export const {
  abs,
  acos,
  asin,
  atan,
  atan2,
  /** Rounds to `scale` decimals. Ties go to the even digit. */
  bround,
  cbrt,
  ceil,
  ceiling,
  cos,
  degrees,
  exp,
  floor,
  ln,
  log10,
  log2,
  negative,
  pmod,
  positive,
  power,
  radians,
  /** Rounds to `scale` decimals. Ties go away from zero, as the number is written: 1.005 gives 1.01. */
  round,
  sign,
  signum,
  sin,
  sqrt,
  tan,
  tryAdd,
  tryDivide,
  tryMod,
  tryMultiply,
  trySubtract,
} = columnFunctions(NUMBER_RULES);

export const { makeDtInterval, makeYmInterval } = columnFunctions(INTERVAL_RULES);

export const negate = negative;
export const pow = power;

/** The natural logarithm, or with two arguments the logarithm of the second to the base of the first. */
export function log(...inputs: [column: ColumnInput] | [base: ColumnInput, column: ColumnInput]): Column {
  return callColumn(inputs.length === 1 ? 'ln' : 'log', inputs.map(inputSyntax));
}

export const {
  bitLength,
  btrim,
  charLength,
  characterLength,
  concat,
  /** Joins texts with a separator. It skips NULLs, where `concat` gives NULL. */
  concatWs,
  contains,
  elt,
  endswith,
  ilike,
  initcap,
  instr,
  lcase,
  left,
  len,
  length,
  like,
  lower,
  lpad,
  ltrim,
  octetLength,
  quote,
  regexp,
  regexpExtract,
  regexpLike,
  regexpReplace,
  repeat,
  replace,
  reverse,
  right,
  rlike,
  rpad,
  rtrim,
  /** Splits text at a regular expression in Java's syntax, which the `regexp` functions take too. */
  split,
  startswith,
  substr,
  /** A part of a string. Positions start at 1, and a negative one counts from the end. */
  substring,
  trim,
  ucase,
  upper,
} = columnFunctions(STRING_RULES);

export const {
  addMonths,
  dateAdd,
  dateDiff,
  dateFormat,
  dateSub,
  dateTrunc,
  dateadd,
  datediff,
  day,
  dayofmonth,
  dayofweek,
  dayofyear,
  fromUnixtime,
  hour,
  lastDay,
  minute,
  month,
  quarter,
  second,
  toDate,
  toTimestamp,
  toTimestampLtz,
  toTimestampNtz,
  toUnixTimestamp,
  trunc,
  tryToDate,
  tryToTimestamp,
  unixTimestamp,
  weekday,
  weekofyear,
  year,
} = columnFunctions(DATETIME_RULES);

/** The path of the file that a row was read from. */
export function inputFileName(): Column {
  return callColumn('input_file_name', []);
}

export const { arrayAgg, avg, collectList, collectSet, count, max, min, sum, tryAvg, trySum } =
  columnFunctions(AGGREGATE_RULES);

export const mean = avg;
export const countDistinct = distinct('count');
export const sumDistinct = distinct('sum');

export const { rowNumber, rank, denseRank, percentRank, cumeDist, ntile, lag, lead, nthValue } =
  columnFunctions(WINDOW_RULES);

export const {
  ascii,
  base64,
  char,
  chr,
  decode,
  encode,
  formatNumber,
  formatString,
  parseUrl,
  printf,
  toBinary,
  toChar,
  toNumber,
  toVarchar,
  tryToNumber,
  tryParseUrl,
  tryToBinary,
  tryUrlDecode,
  unbase64,
  urlDecode,
  urlEncode,
} = columnFunctions(ENCODING_RULES);

const generated = columnFunctions(GENERATED_RULES);

export const {
  curdate,
  currentDate,
  currentTimestamp,
  currentTimezone,
  localtimestamp,
  monotonicallyIncreasingId,
  now,
  sparkPartitionId,
} = generated;

type Seed = number | bigint | Column;
type Seeded = (seed?: Seed | { seed?: Seed }) => Column;

/** Draws a missing seed at the call, as PySpark does, so that one column has the same values wherever it is used. */
function seeded(make: Seeded): Seeded {
  return (...given) => {
    const column = make(...given);
    return 'args' in column.syntax && column.syntax.args.length === 0 ? make(randomSeed()) : column;
  };
}

export const rand = seeded(generated.rand);
export const random = rand;
export const randn = seeded(generated.randn);
export const uuid = seeded(generated.uuid);

export const { crc32, hash, md5, sha, sha1, sha2, xxhash64 } = columnFunctions(HASH_RULES);

export const {
  convertTimezone,
  dateFromUnixDate,
  datePart,
  datepart,
  dayname,
  extract,
  fromUtcTimestamp,
  makeDate,
  makeTimestamp,
  makeTimestampLtz,
  makeTimestampNtz,
  tryMakeTimestampNtz,
  monthname,
  monthsBetween,
  nextDay,
  timestampMicros,
  timestampMillis,
  timestampSeconds,
  timestampadd,
  timestampdiff,
  toUtcTimestamp,
  tryMakeTimestamp,
  tryMakeTimestampLtz,
  unixDate,
  unixMicros,
  unixMillis,
  unixSeconds,
} = columnFunctions(INSTANT_RULES);

export const {
  acosh,
  asinh,
  atanh,
  bin,
  bitCount,
  bitGet,
  conv,
  cosh,
  cot,
  csc,
  e,
  expm1,
  factorial,
  getbit,
  hex,
  hypot,
  log1p,
  pi,
  rint,
  sec,
  shiftleft,
  shiftright,
  shiftrightunsigned,
  sinh,
  tanh,
  unhex,
  widthBucket,
} = columnFunctions(MATHS_RULES);

export const {
  findInSet,
  levenshtein,
  locate,
  luhnCheck,
  mask,
  overlay,
  position,
  regexpCount,
  regexpExtractAll,
  regexpInstr,
  regexpSubstr,
  soundex,
  splitPart,
  substringIndex,
  translate,
} = columnFunctions(SEARCH_RULES);

export const {
  any,
  anyValue,
  approxCountDistinct,
  approxPercentile,
  bitAnd,
  bitOr,
  bitXor,
  boolAnd,
  boolOr,
  corr,
  countIf,
  covarPop,
  covarSamp,
  every,
  first,
  firstValue,
  kurtosis,
  last,
  lastValue,
  listagg,
  maxBy,
  median,
  minBy,
  mode,
  percentile,
  percentileApprox,
  regrAvgx,
  regrAvgy,
  regrCount,
  regrIntercept,
  regrR2,
  regrSlope,
  regrSxx,
  regrSxy,
  regrSyy,
  skewness,
  some,
  std,
  stddev,
  stddevPop,
  stddevSamp,
  stringAgg,
  varPop,
  varSamp,
  variance,
} = columnFunctions(STATISTIC_RULES);

export const timestampAdd = timestampadd;
export const timestampDiff = timestampdiff;
export const typeOf = columnFunctions(LOGIC_RULES).typeof;
export const listaggDistinct = (column: ColumnInput, separator: string | null = null): Column =>
  distinct('listagg')(column, lit(separator));
export const bitwiseNot: (column: ColumnInput) => Column = ofOne('bitwiseNot', (column) =>
  callColumn('~', [inputSyntax(column)]),
);

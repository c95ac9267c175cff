/** Every scalar operator and function, with the domains that it takes and gives. */

import { call, f } from '../program.ts';
import { ALL, DOMAINS, DOUBLES, type Domain, NUMBERS, SCALARS, WHOLES, wider } from './domains.ts';
import { cast, type Expression, fromSql, literal, operand, plain } from './spelling.ts';

/** Any expression of a domain, or one of a few fixed ones. */
export type Parameter = Domain | readonly Expression[];
type Build = (first: Expression, ...rest: Expression[]) => Expression;

export interface Overload {
  readonly name: string;
  readonly takes: readonly Parameter[];
  readonly gives: Domain;
  readonly build: Build;
  /** Whether some values of those domains make it fail. */
  readonly canFail: boolean;
}

const overloads: Overload[] = [];
export const OVERLOADS: readonly Overload[] = overloads;

function define(name: string, takes: Parameter[], gives: Domain, build: Build, canFail = false): void {
  overloads.push({ name, takes, gives, build, canFail });
}

const oneOf = (...values: (string | number | null)[]) => values.map(plain);
const list = (args: Expression[]) => args.map(({ sql }) => sql).join(', ');
const isWide = (domain: Domain) => domain.startsWith('wide');
const pairsOf = (domains: readonly Domain[]) => domains.flatMap((a) => domains.map((b) => [a, b] as const));

/** A method of Column. In its SQL, `$0` is the receiver, and `$1` and so on are the arguments. */
function method(name: string, sql: string, takes: Parameter[], gives: Domain, canFail = false): void {
  const build: Build = (first, ...rest) => ({
    column: call(first.column, name, ...rest.map(operand)),
    sql: filled(sql, [first, ...rest]),
  });
  define(name, takes, gives, build, canFail);
}

/** A function of `F`. Its fixed arguments are passed as plain values. */
function fn(name: string, takes: Parameter[], gives: Domain, canFail = false): void {
  const sqlName = name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  const build: Build = (...args) => ({
    column: f(
      name,
      ...args.map((arg, index) => (typeof takes[index] === 'string' ? arg.column : operand(arg))),
    ),
    sql: `${sqlName}(${list(args)})`,
  });
  define(name, takes, gives, build, canFail);
}

/** What only SQL can say. */
function syntax(name: string, sql: string, takes: Parameter[], gives: Domain, canFail = false): void {
  define(name, takes, gives, (...args) => fromSql(filled(sql, args)), canFail);
}

function filled(sql: string, args: Expression[]): string {
  return sql.replace(/\$(\d)/g, (_, index: string) => args[Number(index)]?.sql ?? '');
}

const DIVISORS = [...oneOf(2, 3, -4), literal({ double: '0.5' }, 'double')];
const WHOLE_DIVISORS = oneOf(2, 3, -4, -1);

for (const [a, b] of pairsOf(NUMBERS)) {
  const gives = wider(a, b);
  const canOverflow = gives === 'wideInt' || gives === 'wideLong';
  method('plus', '($0 + $1)', [a, b], gives, canOverflow);
  method('minus', '($0 - $1)', [a, b], gives, canOverflow);
  method('multiply', '($0 * $1)', [a, b], gives, canOverflow);
  method('divide', '($0 / $1)', [a, b], wider(gives, 'double'), true);
  method('mod', '($0 % $1)', [a, b], gives, true);
  fn('nanvl', [wider(a, 'double'), b], wider(gives, 'double'));
}

for (const a of NUMBERS) {
  const isWhole = WHOLES.includes(a);
  const canOverflow = isWhole && isWide(a);
  const asLong = isWhole ? wider(a, 'long') : isWide(a) ? 'wideLong' : 'long';
  method('divide', '($0 / $1)', [a, DIVISORS], wider(a, 'double'));
  method('mod', '($0 % $1)', [a, WHOLE_DIVISORS], a);
  method('plus', '($0 + $1)', [a, oneOf(null)], a);
  syntax('negation', '(- $0)', [a], a, canOverflow);
  fn('abs', [a], a, canOverflow);
  fn('round', [a], a);
  fn('round', [a, oneOf(0, 1, 2, 2, 3, 17)], a);
  fn('round', [a, oneOf(-1, -2)], a, canOverflow);
  fn('floor', [a], asLong, a === 'wideDouble');
  fn('ceil', [a], asLong, a === 'wideDouble');
  fn('sqrt', [a], wider(a, 'double'));
  fn('pow', [a, 'int'], 'wideDouble');
  fn('pow', [a, 'double'], 'wideDouble');
  fn('isnan', [a], 'boolean');
}
method('plus', '($0 + $1)', ['wholeText', 'int'], 'long');
method('multiply', '($0 * $1)', ['numberText', 'double'], 'wideDouble');
method('plus', '($0 + $1)', ['numberText', 'int'], 'long', true);
method('minus', '($0 - $1)', ['date', oneOf(1, 31, 366)], 'date');
method('plus', '($0 + $1)', ['date', oneOf(1, -365)], 'date');
fn('sqrt', ['numberText'], 'wideDouble');
fn('abs', ['numberText'], 'wideDouble');
fn('round', ['numberText', oneOf(0, 2)], 'wideDouble');
syntax('precedence', '($0 + $1 * $2 - $0 % 4)', ['int', 'long', 'int'], 'long');
syntax('precedence', '($0 - $1 - $2 / 2 * 3)', ['int', 'double', 'long'], 'double');
syntax('precedence', '($0 OR NOT $1 AND $2 < $3 + 1)', ['boolean', 'boolean', 'int', 'long'], 'boolean');

/** Pairs with a common type, and the domain of that type. */
const COMPATIBLE: (readonly [Domain, Domain, Domain])[] = [
  ...ALL.flatMap((a) => [[a, a, a] as const, [a, a, a] as const]),
  ...pairsOf(NUMBERS).flatMap(([a, b]) => (a === b ? [] : [[a, b, wider(a, b)] as const])),
  ['date', 'timestamp', 'timestamp'],
];
/** Pairs in which a string is read as the other's type. */
const COERCED: (readonly [Domain, Domain, Domain])[] = [
  ['wholeText', 'int', 'long'],
  ['long', 'wholeText', 'long'],
  ['numberText', 'double', 'wideDouble'],
  ['date', 'timeText', 'date'],
  ['timeText', 'timestamp', 'timestamp'],
  ['boolean', 'truthText', 'boolean'],
];
const COMPARISONS = {
  equalTo: '=',
  notEqual: '!=',
  gt: '>',
  geq: '>=',
  lt: '<',
  leq: '<=',
  eqNullSafe: '<=>',
};

for (const [a, b, common] of [...COMPATIBLE, ...COERCED]) {
  for (const [name, sign] of Object.entries(COMPARISONS)) method(name, `($0 ${sign} $1)`, [a, b], 'boolean');
  method('between', '($0 BETWEEN $1 AND $2)', [a, b, b], 'boolean');
  method('isin', '($0 IN ($1, $2, $3))', [a, b, b, a], 'boolean');
  method('isin', '($0 IN ($1, $2))', [a, b, oneOf(null)], 'boolean');
  syntax('negated tests', '($0 NOT IN ($1, $2))', [a, b, b], 'boolean');
  syntax('negated tests', '($0 <> $1)', [a, b], 'boolean');
  fn('coalesce', [a, b], common);
  fn('coalesce', [a, b, a], common);
  define('when', ['boolean', a, 'boolean', b], common, (...args) => choice(args));
  define('otherwise', ['boolean', a, b], common, (...args) => choice(args));
  syntax('simple CASE', 'CASE $0 WHEN $1 THEN $2 ELSE $3 END', [a, b, 'string', 'string'], 'string');
}
for (const [a, b, common] of COMPATIBLE) {
  fn('least', [a, b], common);
  fn('greatest', [a, b, a], common);
}
method('equalTo', '($0 = $1)', ['string', 'int'], 'boolean', true);
method('lt', '($0 < $1)', ['date', 'string'], 'boolean', true);

function choice(args: Expression[]): Expression {
  let column = f('when');
  let sql = 'CASE';
  for (let index = 0; index < args.length; index += 2) {
    const [test, value] = args.slice(index) as [Expression, Expression?];
    const on = index === 0 ? column.on : column;
    column = value ? call(on, 'when', test.column, operand(value)) : call(on, 'otherwise', operand(test));
    sql += value ? ` WHEN ${test.sql} THEN ${value.sql}` : ` ELSE ${test.sql}`;
  }
  return { column, sql: `${sql} END` };
}

method('and', '($0 AND $1)', ['boolean', 'boolean'], 'boolean');
method('or', '($0 OR $1)', ['boolean', 'boolean'], 'boolean');
define('not', ['boolean'], 'boolean', ({ column, sql }) => ({
  column: f('not', column),
  sql: `(NOT ${sql})`,
}));
for (const a of ALL) {
  method('isNull', '($0 IS NULL)', [a], 'boolean');
  method('isNotNull', '($0 IS NOT NULL)', [a], 'boolean');
}

function casts(from: readonly Domain[], gives: Domain, canFail = false): void {
  const { type } = DOMAINS[gives];
  for (const a of from) {
    define(`cast to ${type}`, [a], gives, (value) => cast(value, type), canFail);
    if (canFail) syntax('try_cast', `try_cast($0 AS ${type})`, [a], gives);
  }
}

casts(ALL, 'string');
casts(['int', 'long', 'boolean', 'wholeText'], 'int');
casts(['wideLong', ...DOUBLES, 'string', 'numberText', 'timestamp'], 'wideInt', true);
casts(['int', 'long', 'boolean', 'wholeText'], 'long');
casts(['wideInt', 'timestamp'], 'wideLong');
casts([...DOUBLES, 'string', 'numberText'], 'wideLong', true);
casts(['int', 'long', 'boolean', 'wholeText'], 'double');
casts(['wideInt', 'wideLong', 'numberText', 'timestamp'], 'wideDouble');
casts(['string'], 'wideDouble', true);
casts([...NUMBERS, 'truthText'], 'boolean');
casts(['string', 'wholeText'], 'boolean', true);
casts(['timestamp', 'timeText'], 'date');
casts(['string'], 'date', true);
casts(['date', 'timeText', 'long', 'wideInt'], 'timestamp');
casts(['double', 'truthText'], 'timestamp', true);
casts(['string'], 'binary');
casts(['ints'], 'strings');

const LIKE_PATTERNS = oneOf(
  'a%',
  '%b',
  '_',
  '%',
  '',
  'a_b',
  '%\\%%',
  '%\\_',
  '%.%',
  '%e%',
  '__',
  '%\\\\%',
  '日%',
);
const SEPARATORS = oneOf(',', '', ' ', '\\s+', '[,.]', 'a', '\\.', '(?i)B', '😀');
const GROUPED = oneOf(
  '(\\d+)',
  '(\\w)(\\w)?',
  '^(.)',
  '(.)$',
  '([^a-z]+)',
  '(a)|b',
  '(\\p{L}+)',
  '(\\s*)tea',
);
const REPLACEMENTS = oneOf('', '-', '<$1>', '$0$0', '\\$', 'é');
const POSITIONS = oneOf(0, 1, 2, 3, -1, -2, -30, 30);

for (const a of ['string', 'string', 'string', 'string', 'numberText', 'long', 'double', 'date'] as const) {
  method('like', '($0 LIKE $1)', [a, LIKE_PATTERNS], 'boolean');
  syntax('negated tests', '($0 NOT LIKE $1)', [a, LIKE_PATTERNS], 'boolean');
  for (const name of ['contains', 'startsWith', 'endsWith']) {
    method(name, `${name.toLowerCase()}($0, $1)`, [a, 'string'], 'boolean');
    method(name, `${name.toLowerCase()}($0, $1)`, [a, oneOf('a', 'b', '', ' ', '😀', '1')], 'boolean');
  }
  for (const name of ['lower', 'upper', 'trim']) fn(name, [a], 'string');
  fn('length', [a], 'int');
  fn('substring', [a, POSITIONS, oneOf(0, 1, 2, 5, -1, 2147483647)], 'string');
  fn('split', [a, SEPARATORS], 'strings');
  fn('split', [a, SEPARATORS, oneOf(-1, 0, 1, 2)], 'strings');
  fn('regexpExtract', [a, GROUPED, oneOf(0, 1)], 'string');
  fn('regexpReplace', [a, GROUPED, REPLACEMENTS], 'string');
  syntax('||', '($0 || $1)', ['string', a], 'string');
}
fn('regexpExtract', ['string', GROUPED, oneOf(2)], 'string', true);
fn('length', ['binary'], 'int');
for (const a of SCALARS) fn('concat', ['string', a], 'string');
for (const a of [...SCALARS, 'strings', 'strings'] as const)
  fn('concatWs', [oneOf('-', ''), 'string', a], 'string');
for (const a of ['ints', 'strings', 'binary'] as const) fn('concat', [a, a], a);

for (const [array, element] of [
  ['ints', 'int'],
  ['strings', 'string'],
] as const) {
  fn('size', [array], 'int');
  method('getItem', '$0[$1]', [array, oneOf(0, 0, 1, -1)], element, true);
  define('getItem', [array, oneOf(0, 1)], element, (value, index = plain(0)) => ({
    column: f(
      'when',
      call(f('size', value.column), 'gt', operand(index)),
      call(value.column, 'getItem', operand(index)),
    ),
    sql: `CASE WHEN size(${value.sql}) > ${index.sql} THEN ${value.sql}[${index.sql}] END`,
  }));
}
method('getItem', '$0.x', ['struct', oneOf('x')], 'int');
method('getItem', '$0[$1]', ['struct', oneOf('y')], 'string');

for (const a of ['date', 'timestamp', 'timeText'] as const) {
  for (const name of ['year', 'month', 'dayofmonth', 'hour'])
    fn(name, [a], name === 'year' ? 'wideInt' : 'int');
  fn('toDate', [a], 'date');
  fn('toTimestamp', [a], 'timestamp');
}
fn('toDate', ['string'], 'date', true);
fn('toDate', ['timeText', oneOf('yyyy-MM-dd', 'yyyy-M-d')], 'date', true);
for (const [pattern, ...texts] of [
  ['dd/MM/yyyy', '29/02/2024', '07/03/2021'],
  ['M/d/yy H:mm', '3/7/21 8:05', '12/31/69 23:59'],
  ['d MMM yyyy', '7 Mar 2021', '29 FEB 2024'],
  ["yyyy-MM-dd'T'HH:mm:ss.SSSXXX", '2021-03-07T23:09:10.120-02:00', '1969-12-31T23:59:59.999Z'],
  ['yyyyMMdd hh:mm a', '20210307 12:30 AM', '19991231 01:00 PM'],
] as const) {
  fn('toDate', [oneOf(...texts).map(asColumn), oneOf(pattern)], 'date');
  fn('toTimestamp', [oneOf(...texts).map(asColumn), oneOf(pattern)], 'timestamp');
}

/** Where a function takes a column, a plain string would be a column's name. */
function asColumn({ column, sql }: Expression): Expression {
  return { column, sql };
}

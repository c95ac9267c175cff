/** The names that Spark gives to columns that were given none. */

import { hexPairs, toText } from '../../columns/text.ts';
import { typeSql } from '../../columns/type-text.ts';
import { type DataType, isInterval, isNested, NULL } from '../../columns/types.ts';
import { isDatetime } from './coercion.ts';
import { type Literal, literalOf } from './literal.ts';
import { callText } from './notation.ts';
import { defaultArguments, ruleNamed } from './registry.ts';
import type { NameScope } from './resolve.ts';
import type { Syntax } from './syntax.ts';
import { literalUnder, typeUnder } from './type-rules.ts';
import { windowName } from './window-name.ts';

type CallSyntax = Extract<Syntax, { kind: 'call' }>;
type Names = Pick<NameScope, 'lookUp' | 'operandTypes' | 'types' | 'outerNames'> | undefined;

/**
 * The name of an unnamed column, such as `round((amount * rate), 2)`.
 * @param scope tells `address.city` from `orders.amount`. Without it, all but the last part is taken for a qualifier.
 */
export function nameOf(syntax: Syntax, scope?: Names): string {
  if (syntax.kind === 'name') return syntax.parts.at(-1) ?? '';
  return keptName(syntax, scope) ?? textOf(syntax, scope);
}

/** The name of the column or alias inside any number of casts, which the result keeps. */
function keptName(syntax: Syntax, scope: Names): string | undefined {
  if (syntax.kind === 'alias') return syntax.name;
  if (syntax.kind === 'bound') return syntax.attribute.name;
  if (syntax.kind === 'cast') return keptName(syntax.args[0], scope);
  return syntax.kind === 'name' && !scope?.lookUp(syntax).rest.length ? syntax.parts.at(-1) : undefined;
}

function textOf(syntax: Syntax, scope: Names): string {
  switch (syntax.kind) {
    case 'name':
      return syntax.parts.slice(-1 - (scope?.lookUp(syntax).rest.length ?? 0)).join('.');
    case 'bound':
      return syntax.attribute.name;
    case 'star':
      return [...syntax.qualifier, '*'].join('.');
    case 'literal':
      return literalText(literalUnder(syntax, scope?.types ?? 'javascript'));
    case 'alias':
      return `${textOf(syntax.args[0], scope)} AS ${syntax.name}`;
    case 'order':
      return `${textOf(syntax.args[0], scope)} ${syntax.ascending ? 'ASC' : 'DESC'} NULLS ${syntax.nullsFirst ? 'FIRST' : 'LAST'}`;
    case 'cast':
      if (isNested(syntax.type)) return textOf(syntax.args[0], scope);
      return `${syntax.isTry ? 'TRY_CAST' : 'CAST'}(${textOf(syntax.args[0], scope)} AS ${typeSql(typeUnder(syntax.type, scope?.types ?? 'javascript'))})`;
    case 'window':
      return windowName(syntax, (part) => textOf(part, scope), scope?.operandTypes);
    case 'lambda':
      return `lambdafunction(${textOf(syntax.args[0], scope)}${', namedlambdavariable()'.repeat(syntax.parameters.length)})`;
    case 'variable':
      return ['namedlambdavariable()', ...syntax.parts.slice(1)].join('.');
    case 'aliases':
      return `${textOf(syntax.args[0], scope)} AS (${syntax.names.join(', ')})`;
    case 'subquery': {
      const outer = scope?.outerNames?.get(syntax.query)?.join(', ') ?? '';
      if (syntax.form !== 'in') return `${syntax.form === 'exists' ? 'exists' : 'scalarsubquery'}(${outer})`;
      const operands = syntax.args.map((arg) => textOf(arg, scope));
      const row = `named_struct(${operands.map((text) => `'${text}', ${text}`).join(', ')})`;
      return `(${operands.length === 1 ? operands[0] : row} IN (listquery(${outer})))`;
    }
    case 'udf':
      return `${syntax.udf.name}(${syntax.args.map((arg) => textOf(arg, scope)).join(', ')})`;
    case 'call': {
      const operands = shownArguments(syntax).map((arg) => textOf(arg, scope));
      const isOfMap = scope?.operandTypes.get(syntax.args[0] as Syntax)?.kind === 'map';
      if (isOfMap && ['getitem', 'getfield'].includes(syntax.name)) return callText('getvalue', operands);
      return timeArithmeticText(syntax, operands, scope) ?? namedCall(syntax, operands);
    }
  }
}

/** Spark names arithmetic on dates and intervals by what it becomes: `1 + day` is `date_add(day, 1)`. */
function timeArithmeticText(
  { name, args }: CallSyntax,
  operands: readonly string[],
  scope: Names,
): string | undefined {
  if (name !== '+' && name !== '-' && name !== '*') return undefined;
  const [left = NULL, right = NULL] = args.map((arg) => scope?.operandTypes.get(arg));
  if (name === '*') return isInterval(right) ? callText(name, operands.toReversed()) : undefined;
  const isStart = (type: DataType, other: DataType) =>
    isDatetime(type) || (type.kind === 'string' && other.kind === 'dayTime');
  const isSwapped = name === '+' && isStart(right, left);
  const [start, step] = isSwapped ? [right, left] : [left, right];
  const [from, by] = isSwapped ? operands.toReversed() : operands;
  if (!isStart(start, step) || !(isInterval(step) || step.kind === 'integer' || name === '+'))
    return undefined;
  if (start.kind !== 'date' || (isInterval(step) && step.end !== 'day')) return `${from} ${name} ${by}`;
  if (!isInterval(step)) return `${name === '+' ? 'date_add' : 'date_sub'}(${from}, ${by})`;
  const days = `extractansiintervaldays(${by})`;
  return `date_add(${from}, ${name === '+' ? days : `(- ${days})`})`;
}

function literalText({ type, value }: Literal): string {
  if (value === null) return 'NULL';
  if (value instanceof Uint8Array) return `X'${hexPairs(value).join('')}'`;
  const text = toText(type)(value);
  return type.kind === 'date' || type.kind === 'timestamp' ? `${typeSql(type)} '${text}'` : text;
}

export function isCountOfRows({ name, args: [first, ...rest], isDistinct }: CallSyntax): boolean {
  return (
    name === 'count' &&
    !isDistinct &&
    rest.length === 0 &&
    first?.kind === 'star' &&
    first.qualifier.length === 0
  );
}

function shownArguments(syntax: CallSyntax): readonly Syntax[] {
  const { name, args } = syntax;
  if (isCountOfRows(syntax)) return [literalOf(1)];
  return [...args, ...defaultArguments(name, args.length)];
}

function namedCall({ name, args, isDistinct }: CallSyntax, operands: readonly string[]): string {
  const [first = '', ...rest] = operands;
  if (isDistinct) return `${name}(DISTINCT ${operands.join(', ')})`;
  const rule = ruleNamed(name);
  if (rule?.columnName) return rule.columnName(operands, name);
  switch (name) {
    case 'u-':
    case 'u+':
      return `(${name[1]} ${first})`;
    case 'not':
      return `(NOT ${first})`;
    case 'isnull':
      return `(${first} IS NULL)`;
    case 'isnotnull':
      return `(${first} IS NOT NULL)`;
    case 'in':
      return `(${first} IN (${rest.join(', ')}))`;
    case 'filter where':
      return `${first} FILTER (WHERE ${rest[0]})`;
    case 'within group':
      return withinGroupText(first, rest);
    case 'if':
      return `(IF(${operands.join(', ')}))`;
    case 'log':
      return callText(name, rest.length === 0 ? ['E()', first] : operands);
    case 'getitem':
      return callText(
        args[1]?.kind === 'literal' && args[1].type.kind === 'string' ? 'getfield' : name,
        operands,
      );
    default:
      return callText(name, operands);
  }
}

/** Spark spells out the whole of each key's order only for `listagg`, and for `mode` it shows the opposite order. */
function withinGroupText(call: string, keys: readonly string[]): string {
  const named = call.replace(/^string_agg/, 'listagg');
  const shown = keys.map((key) =>
    named.startsWith('listagg')
      ? key
      : key.replace(/ (ASC|DESC) NULLS \w+$/, (_, order) =>
          (order === 'DESC') !== named.startsWith('mode') ? ' DESC' : '',
        ),
  );
  return `${named} WITHIN GROUP (ORDER BY ${shown.join(', ')})`;
}

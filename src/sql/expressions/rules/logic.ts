/** Comparisons, conditions and the handling of NULL. */

import type { Expression } from '../../../columns/expression.ts';
import { typeText } from '../../../columns/type-text.ts';
import {
  BOOLEAN,
  type DataType,
  DOUBLE,
  type Field,
  FLOAT,
  INTEGER,
  isNested,
  NULL,
  STRING,
  sameType,
  type Value,
} from '../../../columns/types.ts';
import { CallSite, callNode, fallible, rule, signature } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import {
  aliasOf,
  binary,
  define,
  type Input,
  type Option,
  type Rules,
  unary,
  variadic,
} from '../definition.ts';
import { plainText } from '../explain.ts';
import { decimalOperands } from './compared-operands.ts';
import { ordered } from './nested-operands.ts';

/** Structs compare field by field, whatever the fields are named. */
function differOnlyInNames(a: DataType, b: DataType): boolean {
  if (a.kind !== 'struct' || b.kind !== 'struct') return sameType(a, b);
  return (
    a.fields.length === b.fields.length &&
    a.fields.every(({ type }, index) => differOnlyInNames(type, (b.fields[index] as Field).type))
  );
}

function compare(site: CallSite): Expression {
  for (const { type } of site.args) ordered(site, type);
  const nullable = site.name === '<=>' ? false : undefined;
  const decimals = decimalOperands(site);
  if (decimals) return site.node(decimals, BOOLEAN, nullable);
  if (differOnlyInNames(site.arg(0).type, site.arg(1).type)) return site.node(site.args, BOOLEAN, nullable);
  const type = site.common(site.args, !site.args.some((arg) => isNested(arg.type)), 'BINARY_OP_DIFF_TYPES');
  return site.node(
    site.args.map((arg) => castTo(arg, type)),
    BOOLEAN,
    nullable,
  );
}

function compared(operator: string, a: Expression, b: Expression): Expression {
  return compare(new CallSite(operator, [a, b]));
}

/**
 * The rule for CASE. `args` are conditions and their values in turn, and last the value for when none holds, if any.
 */
function cases(site: CallSite, args = site.args): Expression {
  const isCondition = (index: number) => index % 2 === 0 && index + 1 < args.length;
  const type = site.common(args.filter((_, index) => !isCondition(index)));
  const cast = args.map((arg, index) => {
    if (!isCondition(index)) return castTo(arg, type);
    if (arg.type.kind !== 'boolean' && !(arg.type.kind === 'null' && site.name === 'if'))
      throw site.wrongType(index, 'BOOLEAN');
    return castTo(arg, BOOLEAN);
  });
  const certain = cast.findIndex(
    (arg, index) => isCondition(index) && arg.kind === 'literal' && arg.value === 1,
  );
  const reachable = certain < 0 ? cast : cast.slice(0, certain + 2);
  const canFallThrough = certain < 0 && args.length % 2 === 0;
  return callNode(
    'case',
    cast,
    type,
    canFallThrough || reachable.some((arg, index) => !isCondition(index) && arg.nullable),
  );
}

export function nullIf(site: CallSite, value: Expression, unwanted: Expression): Expression {
  return cases(site, [compared('=', value, unwanted), literal(null, value.type), value]);
}

/** The rule for `decode(value, search, result, ..., otherwise)`, in which a NULL matches a NULL. */
export function matching(site: CallSite): Expression {
  const rest = site.args.slice(1);
  return cases(
    site,
    rest.map((arg, index) =>
      index % 2 === 0 && index + 1 < rest.length ? compared('<=>', site.arg(0), arg) : arg,
    ),
  );
}

function literal(value: Value, type: DataType): Expression {
  return { kind: 'literal', value, type, nullable: value === null };
}

function raising(message: Expression): Expression {
  return callNode('raise_error', [message], NULL, true);
}

/** A function that passes over NULL arguments, and so is NULL only if all are. */
function choice(site: CallSite, name: string, promotesStrings: boolean): Expression {
  const type = site.common(site.args, promotesStrings);
  const args = site.args.map((arg) => castTo(arg, type));
  return callNode(
    name,
    args,
    type,
    args.every((arg) => arg.nullable),
  );
}

const untrue = (condition: string) => `'${condition}' is not true!`;
const comparison = rule(2, 2, compare);
const nullTest = rule(1, 1, (site) => site.node(site.args, BOOLEAN, false));
const extreme = rule(2, Infinity, (site) => {
  ordered(site, site.common(site.args, false));
  return choice(site, site.name, false);
});
const connective = rule(2, 2, (site) => {
  const type = site.common(site.args, true, 'BINARY_OP_DIFF_TYPES');
  if (type.kind !== 'boolean' && type.kind !== 'null')
    throw site.mismatch('BINARY_OP_WRONG_TYPE', 'both sides must be BOOLEAN');
  return site.node(
    site.args.map((arg) => castTo(arg, BOOLEAN)),
    BOOLEAN,
  );
});

export const LOGIC_RULES = {
  '=': comparison,
  '<=>': binary(comparison),
  '<': comparison,
  '<=': comparison,
  '>': comparison,
  '>=': comparison,
  and: connective,
  or: connective,
  not: unary(signature([BOOLEAN], BOOLEAN)),
  between: rule(3, 3, (site) =>
    callNode(
      'and',
      [compared('>=', site.arg(0), site.arg(1)), compared('<=', site.arg(0), site.arg(2))],
      BOOLEAN,
    ),
  ),
  in: rule(1, Infinity, (site) => {
    const decimals = decimalOperands(site);
    if (decimals) return site.node(decimals, BOOLEAN);
    const { type: sought } = site.arg(0);
    if (
      sought.kind === 'struct' &&
      site.args.every(({ type }) => differOnlyInNames(ordered(site, type), sought))
    )
      return site.node(site.args, BOOLEAN);
    const type = ordered(site, site.common(site.args));
    return site.node(
      site.args.map((arg) => castTo(arg, type)),
      BOOLEAN,
    );
  }),
  isnull: unary(nullTest),
  isnotnull: unary(nullTest),
  isnan: unary(rule(1, 1, (site) => site.node([site.as(0, DOUBLE)], BOOLEAN, false))),
  nanvl: binary(
    rule(2, 2, (site) => {
      const type = site.args.every((arg) => sameType(arg.type, FLOAT)) ? FLOAT : DOUBLE;
      return site.node([site.as(0, type), site.as(1, type)], type);
    }),
  ),
  case: rule(2, Infinity, cases),
  if: rule(3, 3, (site) => {
    const result = cases(site);
    return { ...result, nullable: result.nullable || site.arg(2).nullable };
  }),
  coalesce: variadic(rule(1, Infinity, (site) => choice(site, 'coalesce', true))),
  nvl: binary(rule(2, 2, (site) => choice(site, 'coalesce', true))),
  nvl2: define<[column: Input, ifPresent: Input, ifNull: Input]>(
    rule(3, 3, (site) =>
      cases(site, [callNode('isnotnull', [site.arg(0)], BOOLEAN, false), site.arg(1), site.arg(2)]),
    ),
  ),
  nullif: binary(rule(2, 2, (site) => nullIf(site, site.arg(0), site.arg(1)))),
  least: variadic(extreme),
  greatest: variadic(extreme),
  nullifzero: unary(rule(1, 1, (site) => nullIf(site, site.arg(0), literal(0, INTEGER)))),
  zeroifnull: unary(
    rule(1, 1, (site) =>
      choice(new CallSite(site.name, [site.arg(0), literal(0, INTEGER)]), 'coalesce', true),
    ),
  ),
  typeof: unary(rule(1, 1, (site) => literal(typeText(site.arg(0).type), STRING))),
  raise_error: define<[message: string]>(
    fallible(
      rule(1, 1, (site) => raising(site.as(0, STRING)), {
        columnName: ([message]) => `raise_error(USER_RAISED_EXCEPTION, map(errorMessage, ${message}))`,
      }),
    ),
    {
      kinds: ['value'],
    },
  ),
  assert_true: define<[condition: Input, message?: Option<'message', string>]>(
    rule(
      1,
      2,
      (site) => {
        const message =
          site.args.length > 1 ? site.as(1, STRING) : literal(untrue(plainText(site.arg(0))), STRING);
        return cases(site, [site.as(0, BOOLEAN), literal(null, NULL), raising(message)]);
      },
      {
        columnName: ([condition = '', message = untrue(condition)]) =>
          `assert_true(${condition}, ${message})`,
      },
    ),
    { kinds: ['column', 'value'], options: ['message'] },
  ),
  ifnull: aliasOf('nvl'),
  equal_null: aliasOf('<=>'),
} satisfies Rules;

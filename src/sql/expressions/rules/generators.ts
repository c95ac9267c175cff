/** Functions that give several rows, or several columns, for a row. Each is an explode of some array or map. */

import type { Expression, GeneratorCall } from '../../../columns/expression.ts';
import { typeSql } from '../../../columns/type-text.ts';
import { arrayOf, type DataType, entryOf, INTEGER, NULL, STRING, sameType } from '../../../columns/types.ts';
import { type CallSite, callNode, rule } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import { constantValue } from '../constant.ts';
import { define, type Input, type Rules, unary, variadic } from '../definition.ts';
import { structOf } from './collections.ts';
import { withNulls } from './nested-operands.ts';

const BARE_NULL: Expression = { kind: 'literal', value: null, type: NULL, nullable: true };
/** Each row of a stack is an expression of its own, and an argument of one generated call. */
const MAX_STACKED_ROWS = 10_000;

type Form = Partial<Pick<GeneratorCall, 'isOuter' | 'hasPosition' | 'isInline'>>;

function generatorOf(site: CallSite, collection: Expression, form: Form): Expression {
  const { type } = collection;
  if (type.kind !== 'array' && type.kind !== 'map') throw site.wrongType(0, 'an array or a map');
  const item =
    type.kind === 'map'
      ? { type: entryOf(type), nullable: false, isInline: true }
      : { type: type.element, nullable: type.containsNull };
  return {
    kind: 'explode',
    args: [collection],
    isOuter: false,
    hasPosition: false,
    isInline: false,
    ...form,
    ...item,
  };
}

function exploding(form: Form) {
  const build = (site: CallSite) => {
    const { type } = site.arg(0);
    if (form.isInline && (type.kind !== 'array' || type.element.kind !== 'struct'))
      throw site.wrongType(0, 'an array of structs');
    return generatorOf(site, site.arg(0), form);
  };
  return unary(rule(1, 1, build, { columnName: () => 'col' }));
}

/** The generator whose rows are those structs, which are all of one type. */
function ofRows(site: CallSite, rows: readonly Expression[]): Expression {
  const type = arrayOf(withNulls((rows[0] as Expression).type), false);
  return generatorOf(site, callNode('array', rows, type, false), { isInline: true });
}

function stack(site: CallSite): Expression {
  const [count, ...values] = site.args as [Expression, ...Expression[]];
  if (!sameType(count.type, INTEGER)) throw site.wrongType(0, 'INT');
  const given = constantValue(count);
  if (given === undefined) throw site.mismatch('NON_FOLDABLE_INPUT', 'the number of rows must be constant');
  const height = Number(given);
  if (height < 1 || height > MAX_STACKED_ROWS)
    throw site.mismatch('VALUE_OUT_OF_RANGE', `the number of rows must be from 1 to ${MAX_STACKED_ROWS}`);
  const width = Math.ceil(values.length / height);
  const types = Array.from({ length: width }, (_, column): DataType => {
    const [type = NULL, ...others] = values.flatMap(({ type }, index) =>
      index % width === column && type.kind !== 'null' ? [type] : [],
    );
    const other = others.find((one) => !sameType(one, type));
    if (!other) return withNulls(type);
    throw site.mismatch(
      'STACK_COLUMN_DIFF_TYPES',
      `column ${column} holds both ${typeSql(type)} and ${typeSql(other)}`,
    );
  });
  const names = types.map((_, column) => `col${column}`);
  const rowAt = (row: number) =>
    structOf(
      names,
      types.map((type, column) => castTo(values[row * width + column] ?? BARE_NULL, type)),
    );
  return ofRows(
    site,
    Array.from({ length: height }, (_, row) => rowAt(row)),
  );
}

function jsonTuple(site: CallSite): Expression {
  if (site.args.some(({ type }) => type.kind !== 'string'))
    throw site.mismatch('NON_STRING_TYPE', 'it takes only strings');
  const fields = site.args.slice(1).map((_, index) => ({ name: `c${index}`, type: STRING, nullable: true }));
  return ofRows(site, [site.node(site.args, { kind: 'struct', fields }, false)]);
}

export const GENERATOR_RULES = {
  explode: exploding({}),
  explode_outer: exploding({ isOuter: true }),
  posexplode: exploding({ hasPosition: true }),
  posexplode_outer: exploding({ hasPosition: true, isOuter: true }),
  inline: exploding({ isInline: true }),
  inline_outer: exploding({ isInline: true, isOuter: true }),
  stack: variadic(rule(2, Infinity, stack)),
  json_tuple: define<[column: Input, ...keys: string[]]>(rule(2, Infinity, jsonTuple), {
    kinds: ['column', 'value'],
  }),
} satisfies Rules;

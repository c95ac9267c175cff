import type { Expression } from '../../../columns/expression.ts';
import { typeSql } from '../../../columns/type-text.ts';
import { arrayOf, type DataType, type Field, INTEGER, STRING } from '../../../columns/types.ts';
import { nearestNames } from '../../../core/nearest-names.ts';
import { analysisError } from '../analysis-error.ts';
import { CallSite, callNode, fallible, isConstant, rule } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import {
  aliasOf,
  binary,
  type Count,
  define,
  type Input,
  type LiteralValue,
  type Rules,
  unary,
  variadic,
} from '../definition.ts';
import { plainText } from '../explain.ts';
import { arrayOrNullType, arrayType, checkPairs, mapAndKey, mapType, textAt } from './nested-operands.ts';

/** A field of a struct, the array of that field from an array of structs, or a map's value for that key. */
export function fieldOf(owner: Expression, name: string): Expression {
  if (owner.type.kind === 'null') return owner;
  if (owner.type.kind === 'map')
    return lookUp(
      new CallSite('getitem', [owner, { kind: 'literal', value: name, type: STRING, nullable: false }]),
    );
  const struct = owner.type.kind === 'array' ? owner.type.element : owner.type;
  const where = plainText(owner);
  if (struct.kind !== 'struct')
    throw analysisError(
      'INVALID_EXTRACT_BASE_FIELD_TYPE',
      `${where} has no field \`${name}\`: it is ${typeSql(owner.type)}, not a struct.`,
    );
  const [field, twin] = struct.fields.filter((field) => field.name.toLowerCase() === name.toLowerCase());
  if (twin)
    throw analysisError(
      'AMBIGUOUS_REFERENCE_TO_FIELDS',
      `${where} has several fields named \`${name}\`. Cast it to rename them.`,
    );
  if (!field) {
    const nearest = nearestNames(
      name,
      struct.fields.map((each) => each.name),
    );
    throw analysisError(
      'FIELD_NOT_FOUND',
      `${where} has no field \`${name}\`. The nearest are: ${nearest.join(', ')}.`,
    );
  }
  return fieldAt(owner, struct.fields.indexOf(field));
}

/** As {@link fieldOf}, by the field's position. */
export function fieldAt(owner: Expression, position: number): Expression {
  const struct = owner.type.kind === 'array' ? owner.type.element : owner.type;
  const field = (struct as Extract<DataType, { kind: 'struct' }>).fields[position] as Field;
  const index: Expression = { kind: 'literal', value: position, type: INTEGER, nullable: false };
  if (owner.type.kind !== 'array')
    return callNode('getfield', [owner, index], field.type, owner.nullable || field.nullable);
  return callNode(
    'getfields',
    [owner, index],
    arrayOf(field.type, owner.type.containsNull || field.nullable),
  );
}

export function structOf(names: readonly string[], values: readonly Expression[]): Expression {
  const fields = values.map(({ type, nullable }, index) => ({
    name: names[index] as string,
    type,
    nullable,
  }));
  return callNode('struct', values, { kind: 'struct', fields }, false);
}

function lookUp(site: CallSite): Expression {
  const { key, value } = mapType(site);
  const args = site.name.endsWith('element_at') ? mapAndKey(site) : [site.arg(0), site.as(1, key)];
  return callNode('getvalue', args, value, true);
}

function element(site: CallSite): Expression {
  const { element, containsNull } = arrayType(site);
  const args = [site.arg(0), site.as(1, INTEGER)];
  // Spark's schemas call an element at a constant index nullable, unless the array is written out in place.
  const array = site.arg(0);
  const isInPlace = array.kind === 'literal' || (array.kind === 'call' && array.name === 'array');
  return site.node(
    args,
    element,
    containsNull ||
      site.name === 'get' ||
      site.name === 'try_element_at' ||
      (isConstant(site.arg(1)) && !isInPlace) ||
      undefined,
  );
}

function elementOrValue(site: CallSite): Expression {
  return site.kind(0) === 'map' ? lookUp(site) : element(site);
}

function size(site: CallSite): Expression {
  const collection = site.kind(0) === 'map' ? site.arg(0) : castTo(site.arg(0), arrayOrNullType(site));
  return callNode('size', [collection], INTEGER);
}

function extract(site: CallSite): Expression {
  const { type } = site.arg(0);
  if (type.kind === 'null') return site.arg(0);
  if (type.kind === 'map') return lookUp(site);
  const name = textAt(site, 1);
  if (type.kind === 'array' && (name === undefined || type.element.kind !== 'struct'))
    return { ...element(site), name: 'getitem' } as Expression;
  if (name !== undefined) return fieldOf(site.arg(0), name);
  const problem = `${plainText(site.arg(0))} is ${typeSql(type)}`;
  throw type.kind === 'struct'
    ? analysisError('INVALID_EXTRACT_FIELD_TYPE', `${problem}. Give the name of a field as a string.`)
    : analysisError('INVALID_EXTRACT_BASE_FIELD_TYPE', `${problem}, not an array, a map or a struct.`);
}

export const COLLECTION_RULES = {
  array: variadic(
    rule(0, Infinity, (site) => {
      const element = site.common(site.args);
      const items = site.args.map((arg) => castTo(arg, element));
      const type = arrayOf(
        element,
        items.some((item) => item.nullable),
      );
      if (!items.every((item) => item.kind === 'literal')) return site.node(items, type, false);
      return { kind: 'literal', value: items.map((item) => item.value), type, nullable: false };
    }),
  ),
  struct: variadic(
    rule(0, Infinity, ({ args }) =>
      structOf(
        args.map((arg, index) => (arg.kind === 'attribute' ? arg.name : `col${index + 1}`)),
        args,
      ),
    ),
  ),
  named_struct: variadic(
    rule(0, Infinity, (site) => {
      checkPairs(site, 'names');
      const values = site.args.filter((_, index) => index % 2 === 1);
      const names = values.flatMap((_, index) => textAt(site, 2 * index) ?? []);
      if (2 * names.length === site.args.length) return structOf(names, values);
      throw site.mismatch('CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING', 'the names must be constant text');
    }),
  ),
  getitem: fallible(rule(2, 2, extract)),
  getfield: rule(2, 2, extract),
  get: define<[column: Input, index: Count]>(rule(2, 2, element), { kinds: ['column', 'count'] }),
  element_at: define<[column: Input, key: LiteralValue]>(fallible(rule(2, 2, elementOrValue)), {
    kinds: ['column', 'value'],
  }),
  try_element_at: binary(fallible(rule(2, 2, elementOrValue))),
  size: unary(rule(1, 1, size)),
  cardinality: aliasOf('size'),
  array_size: unary(
    rule(1, 1, (site) => {
      arrayOrNullType(site);
      return size(site);
    }),
  ),
} satisfies Rules;

import type { Expression } from '../../../columns/expression.ts';
import { typeSql } from '../../../columns/type-text.ts';
import { arrayOf, BOOLEAN, type DataType, INTEGER, NULL, STRING } from '../../../columns/types.ts';
import { nearestNames } from '../../../core/nearest-names.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, callNode, fallible, isConstant, rule, withDefaults } from '../call-site.ts';
import { castTo, widerType } from '../coercion.ts';
import {
  aliasOf,
  type Count,
  define,
  type Input,
  type LiteralValue,
  type Option,
  type Rules,
  unary,
  variadic,
} from '../definition.ts';
import { plainText } from '../explain.ts';

type ArrayType = Extract<DataType, { kind: 'array' }>;

/** A field of a struct, or the array of that field from an array of structs. */
export function fieldOf(owner: Expression, name: string): Expression {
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
  const index: Expression = {
    kind: 'literal',
    value: struct.fields.indexOf(field),
    type: INTEGER,
    nullable: false,
  };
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

function arrayType(site: CallSite): ArrayType {
  const { type } = site.arg(0);
  if (type.kind === 'array') return type;
  throw site.wrongType(0, 'an array');
}

function textAt(site: CallSite, index: number): string | undefined {
  const arg = site.arg(index);
  return arg.kind === 'literal' && typeof arg.value === 'string' ? arg.value : undefined;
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
    containsNull || site.name === 'get' || (isConstant(site.arg(1)) && !isInPlace) || undefined,
  );
}

function extract(site: CallSite): Expression {
  const { type } = site.arg(0);
  const name = textAt(site, 1);
  if (type.kind === 'array' && (name === undefined || type.element.kind !== 'struct'))
    return { ...element(site), name: 'getitem' } as Expression;
  if (name !== undefined) return fieldOf(site.arg(0), name);
  const problem = `${plainText(site.arg(0))} is ${typeSql(type)}`;
  throw type.kind === 'struct'
    ? analysisError('INVALID_EXTRACT_FIELD_TYPE', `${problem}. Give the name of a field as a string.`)
    : analysisError('INVALID_EXTRACT_BASE_FIELD_TYPE', `${problem}, not an array or a struct.`);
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
  named_struct: rule(0, Infinity, (site) => {
    const values = site.args.filter((_, index) => index % 2 === 1);
    const names = values.flatMap((_, index) => textAt(site, 2 * index) ?? []);
    if (2 * names.length === site.args.length) return structOf(names, values);
    throw site.mismatch(
      'CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING',
      'it takes literal names and their values in turn',
    );
  }),
  getitem: fallible(rule(2, 2, extract)),
  getfield: rule(2, 2, extract),
  get: define<[column: Input, index: Count]>(rule(2, 2, element), { kinds: ['column', 'count'] }),
  element_at: define<[column: Input, position: number]>(fallible(rule(2, 2, element)), {
    kinds: ['column', 'value'],
  }),
  size: unary(
    rule(1, 1, (site) =>
      site.node([castTo(site.arg(0), site.kind(0) === 'null' ? arrayOf(NULL) : arrayType(site))], INTEGER),
    ),
  ),
  array_contains: define<[column: Input, value: LiteralValue]>(
    rule(2, 2, (site) => {
      const { element, containsNull } = arrayType(site);
      const type = site.kind(1) === 'null' ? undefined : widerType(element, site.arg(1).type, false);
      if (!type) throw site.wrongType(1, typeSql(element));
      const args = [castTo(site.arg(0), arrayOf(type, containsNull)), castTo(site.arg(1), type)];
      return site.node(args, BOOLEAN, containsNull || undefined);
    }),
    { kinds: ['column', 'value'] },
  ),
  array_join: define<[column: Input, separator: string, nullText?: Option<'nullText', string>]>(
    rule(2, 3, (site) =>
      site.node(
        site.args.map((_, index) => site.as(index, index === 0 ? arrayOf(STRING) : STRING)),
        STRING,
      ),
    ),
    { kinds: ['column', 'value'], options: ['nullText'] },
  ),
  sort_array: define<[column: Input, ascending?: Option<'ascending', boolean>]>(
    withDefaults(
      rule(2, 2, (site) => site.node([site.arg(0), site.as(1, BOOLEAN)], arrayType(site))),
      true,
    ),
    { kinds: ['column', 'value'], options: ['ascending'] },
  ),
  explode: unary(
    rule(1, 1, (site) => {
      const { element, containsNull } = arrayType(site);
      return { kind: 'explode', args: [site.arg(0)], type: element, nullable: containsNull };
    }),
  ),
  cardinality: aliasOf('size'),
  array_size: aliasOf('size'),
} satisfies Rules;

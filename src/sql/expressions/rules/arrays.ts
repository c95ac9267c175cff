import type { Expression } from '../../../columns/expression.ts';
import {
  arrayOf,
  BOOLEAN,
  type DataType,
  INTEGER,
  isInterval,
  LONG,
  STRING,
} from '../../../columns/types.ts';
import { type CallSite, fallible, type Rule, rule, withDefaults } from '../call-site.ts';
import { castTo, widerType } from '../coercion.ts';
import {
  binary,
  type Count,
  define,
  type Input,
  type LiteralValue,
  type Option,
  type Rules,
  unary,
  variadic,
} from '../definition.ts';
import { type ArrayType, arrayOrNullType, arrayType, ordered, sharedType } from './nested-operands.ts';

/** A call's array and the element at `index`, cast so that they agree. */
function arrayAndElement(site: CallSite, index = 1): [array: Expression, item: Expression] {
  const { element, containsNull } = arrayType(site);
  const type = sharedType(site, element, site.arg(index).type, 'ARRAY_FUNCTION_DIFF_TYPES');
  return [castTo(site.arg(0), arrayOf(type, containsNull)), castTo(site.arg(index), type)];
}

function ofArrayAndValue(build: Rule['build']) {
  return define<[column: Input, value: LiteralValue]>(rule(2, 2, build), { kinds: ['column', 'value'] });
}

function contains(site: CallSite): Expression {
  if (site.kind(0) === 'null' || site.kind(1) === 'null')
    throw site.mismatch('NULL_TYPE', 'an argument is a bare NULL. Cast it to a type');
  return site.node(comparableElement(site), BOOLEAN, arrayType(site).containsNull || undefined);
}

function comparableElement(site: CallSite): [array: Expression, item: Expression] {
  const args = arrayAndElement(site);
  ordered(site, args[1].type);
  return args;
}

const adding = ofArrayAndValue((site) => {
  const [array, item] = arrayAndElement(site);
  return site.node([array, item], arrayOf(item.type), array.nullable);
});

const extreme = unary(
  rule(1, 1, (site) => site.node(site.args, ordered(site, arrayOrNullType(site).element), true)),
);

/** A call's two arrays, cast to one type of element. */
function twoArrays(site: CallSite): { args: Expression[]; element: DataType; holdNulls: boolean[] } {
  const errorClass = 'BINARY_ARRAY_DIFF_TYPES';
  if (site.kind(0) !== 'array' || site.kind(1) !== 'array')
    throw site.mismatch(errorClass, 'it takes two arrays');
  const [a, b] = [arrayType(site, 0), arrayType(site, 1)];
  const element = ordered(site, sharedType(site, a.element, b.element, errorClass));
  const holdNulls = [a.containsNull, b.containsNull];
  return {
    args: site.args.map((arg, side) => castTo(arg, arrayOf(element, holdNulls[side]))),
    element,
    holdNulls,
  };
}

function setOperation(holdsNull: (holdNulls: boolean[]) => boolean) {
  return binary(
    rule(2, 2, (site) => {
      const { args, element, holdNulls } = twoArrays(site);
      return site.node(args, arrayOf(element, holdsNull(holdNulls)));
    }),
  );
}

function sequence(site: CallSite): Expression {
  const step = site.args[2];
  const isTimed = step ? isInterval(step.type) : ['date', 'timestamp'].includes(site.kind(0));
  const counted = isTimed ? site.args.slice(0, 2) : site.args;
  const type = counted.reduce<DataType | undefined>(
    (common, arg) => common && widerType(common, arg.type, true),
    site.arg(0).type,
  );
  if (!type || !(isTimed ? ['date', 'timestamp'] : ['integer', 'long']).includes(type.kind))
    throw site.mismatch(
      'SEQUENCE_WRONG_INPUT_TYPES',
      'it takes whole numbers, or two dates or timestamps and an interval',
    );
  return site.node(
    site.args.map((arg, index) => (index < counted.length ? castTo(arg, type) : arg)),
    arrayOf(type, false),
  );
}

/** The type of `arrays_zip`. A field without a name is named by its position. */
export function zippedType(
  arrays: readonly Expression[],
  names: readonly (string | undefined)[] = [],
): DataType {
  const fields = arrays.map(({ type }, index) => ({
    name: names[index] ?? String(index),
    type: (type as ArrayType).element,
    nullable: true,
  }));
  return arrayOf({ kind: 'struct', fields }, false);
}

export const ARRAY_RULES = {
  array_contains: ofArrayAndValue(contains),
  array_position: ofArrayAndValue((site) => site.node(comparableElement(site), LONG)),
  array_remove: ofArrayAndValue((site) => {
    const args = comparableElement(site);
    return site.node(args, args[0].type);
  }),
  array_append: adding,
  array_prepend: adding,
  array_insert: define<[column: Input, position: Count, value: LiteralValue]>(
    fallible(
      rule(3, 3, (site) => {
        const [array, item] = arrayAndElement(site, 2);
        if (site.kind(1) !== 'integer') throw site.wrongType(1, 'INT');
        const position = site.arg(1);
        return site.node([array, position, item], arrayOf(item.type), array.nullable || position.nullable);
      }),
    ),
    { kinds: ['column', 'count', 'value'] },
  ),
  array_max: extreme,
  array_min: extreme,
  array_distinct: unary(rule(1, 1, (site) => site.node(site.args, ordered(site, arrayOrNullType(site))))),
  array_compact: unary(rule(1, 1, (site) => site.node(site.args, arrayOf(arrayType(site).element, false)))),
  array_union: setOperation((holdNulls) => holdNulls.includes(true)),
  array_intersect: setOperation((holdNulls) => !holdNulls.includes(false)),
  array_except: setOperation(([left]) => left === true),
  arrays_overlap: binary(
    rule(2, 2, (site) => {
      const { args, holdNulls } = twoArrays(site);
      return site.node(args, BOOLEAN, holdNulls.includes(true) || undefined);
    }),
  ),
  array_repeat: define<[column: Input, count: Count]>(
    fallible(
      rule(2, 2, (site) => {
        const [item, count] = [site.arg(0), site.as(1, INTEGER)];
        return site.node([item, count], arrayOf(item.type, item.nullable), count.nullable);
      }),
    ),
    { kinds: ['column', 'count'] },
  ),
  arrays_zip: variadic(
    rule(0, Infinity, (site) => {
      const arrays = site.args.map((arg, index) => castTo(arg, arrayOrNullType(site, index)));
      return site.node(arrays, zippedType(arrays));
    }),
  ),
  flatten: unary(
    rule(1, 1, (site) => {
      const { element, containsNull } = arrayType(site);
      if (element.kind !== 'array') throw site.wrongType(0, 'an array of arrays');
      return site.node(site.args, element, containsNull || undefined);
    }),
  ),
  slice: define<[column: Input, start: Count, length: Count]>(
    fallible(
      rule(3, 3, (site) =>
        site.node([site.arg(0), site.as(1, INTEGER), site.as(2, INTEGER)], arrayType(site)),
      ),
    ),
    { kinds: ['column', 'count'] },
  ),
  sequence: define<[start: Input, stop: Input, step?: Input]>(fallible(rule(2, 3, sequence))),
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
      rule(2, 2, (site) => site.node([site.arg(0), site.as(1, BOOLEAN)], ordered(site, arrayType(site)))),
      true,
    ),
    { kinds: ['column', 'value'], options: ['ascending'] },
  ),
} satisfies Rules;

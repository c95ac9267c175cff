/** Checks that the functions on arrays and maps have in common. */

import type { Expression } from '../../../columns/expression.ts';
import { typeSql } from '../../../columns/type-text.ts';
import { arrayOf, containsMap, type DataType, type MapType, mapOf, NULL } from '../../../columns/types.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, callNode } from '../call-site.ts';
import { castTo, widerType } from '../coercion.ts';
import { constantValue } from '../constant.ts';

export type ArrayType = Extract<DataType, { kind: 'array' }>;

export function arrayType(site: CallSite, index = 0): ArrayType {
  const { type } = site.arg(index);
  if (type.kind === 'array') return type;
  throw site.wrongType(index, 'an array');
}

/** As {@link arrayType}, for the functions that take a bare NULL for an array. */
export function arrayOrNullType(site: CallSite, index = 0): ArrayType {
  return site.kind(index) === 'null' ? (arrayOf(NULL) as ArrayType) : arrayType(site, index);
}

export function mapType(site: CallSite, index = 0): MapType {
  const { type } = site.arg(index);
  if (type.kind === 'map') return type;
  throw site.wrongType(index, 'a map');
}

/** The argument at `index`, if it is constant text. */
export function textAt(site: CallSite, index: number): string | undefined {
  const value = site.kind(index) === 'string' ? constantValue(site.arg(index)) : undefined;
  return typeof value === 'string' ? value : undefined;
}

export function checkPairs({ name, args }: CallSite, firsts: 'keys' | 'names'): void {
  if (args.length % 2 === 0) return;
  throw analysisError(
    'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
    `${name} takes ${firsts} and their values in turn, but was given ${args.length} arguments.`,
  );
}

/** Gives the type back, or throws if its values cannot be compared. */
export function ordered(site: CallSite, type: DataType): DataType {
  if (!containsMap(type)) return type;
  throw site.mismatch(
    'INVALID_ORDERING_TYPE',
    `values of ${typeSql(type)} cannot be compared, since maps have no order`,
  );
}

export function keyType(site: CallSite, type: DataType): DataType {
  if (!containsMap(type)) return type;
  throw site.mismatch('INVALID_MAP_KEY_TYPE', `a key cannot hold a map, but its type is ${typeSql(type)}`);
}

/** The type that holds both, without reading a string as anything else. */
export function sharedType(site: CallSite, a: DataType, b: DataType, errorClass: string): DataType {
  const type = widerType(a, b, false);
  if (type) return type;
  throw site.mismatch(errorClass, `${typeSql(a)} and ${typeSql(b)} do not go together. Cast one of them`);
}

/** The map at `index`, with its keys cast to `key`. */
export function withKeysAs(site: CallSite, index: number, key: DataType): Expression {
  const { value, valueContainsNull } = mapType(site, index);
  return castTo(site.arg(index), mapOf(key, value, valueContainsNull));
}

/** A call's map and the key after it, cast so that they agree. */
export function mapAndKey(site: CallSite): Expression[] {
  const key = sharedType(site, mapType(site).key, site.arg(1).type, 'MAP_FUNCTION_DIFF_TYPES');
  return [withKeysAs(site, 0, key), castTo(site.arg(1), key)];
}

/** The form in which an expression is a key of a group: maps with the same entries in any order are then equal. */
export function withSortedMaps(expression: Expression): Expression {
  return containsMap(expression.type) ? callNode('mapsort', [expression], expression.type) : expression;
}

/** The type with NULL allowed at every depth. */
export function withNulls(type: DataType): DataType {
  if (type.kind === 'array') return arrayOf(withNulls(type.element));
  if (type.kind === 'map') return mapOf(withNulls(type.key), withNulls(type.value));
  if (type.kind !== 'struct') return type;
  return {
    kind: 'struct',
    fields: type.fields.map(({ name, type }) => ({ name, type: withNulls(type), nullable: true })),
  };
}

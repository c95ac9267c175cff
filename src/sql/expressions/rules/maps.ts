import type { Expression } from '../../../columns/expression.ts';
import {
  arrayOf,
  BOOLEAN,
  type DataType,
  entryOf,
  type MapType,
  mapOf,
  NULL,
  STRING,
} from '../../../columns/types.ts';
import { type CallSite, fallible, rule, signature, withDefaults } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import { binary, define, type Input, type LiteralValue, type Rules, unary, variadic } from '../definition.ts';
import { arrayType, checkPairs, keyType, mapAndKey, mapType } from './nested-operands.ts';

function createMap(site: CallSite): Expression {
  checkPairs(site, 'keys');
  const every = (start: number) => site.args.filter((_, index) => index % 2 === start);
  const key = keyType(site, site.common(every(0), true, 'CREATE_MAP_KEY_DIFF_TYPES'));
  const value = site.common(every(1), true, 'CREATE_MAP_VALUE_DIFF_TYPES');
  const args = site.args.map((arg, index) => castTo(arg, index % 2 === 0 ? key : value));
  const holdsNull = args.some((arg, index) => index % 2 === 1 && arg.nullable);
  return site.node(args, mapOf(key, value, holdsNull), false);
}

function fromEntries(site: CallSite): Expression {
  const { element, containsNull } = arrayType(site);
  const [key, value, extra] = element.kind === 'struct' ? element.fields : [];
  if (!key || !value || extra) throw site.wrongType(0, 'an array of structs of two fields');
  return site.node(
    site.args,
    mapOf(keyType(site, key.type), value.type, value.nullable),
    containsNull || undefined,
  );
}

function concatenation(site: CallSite): Expression {
  if (site.args.some(({ type }) => type.kind !== 'map'))
    throw site.mismatch('MAP_CONCAT_DIFF_TYPES', 'it takes only maps');
  const type = site.args.length === 0 ? mapOf(STRING, STRING) : site.common(site.args);
  return site.node(
    site.args.map((arg) => castTo(arg, type)),
    type,
  );
}

function part(typeOf: (map: MapType) => DataType) {
  return unary(
    rule(1, 1, (site) =>
      site.node(site.args, typeOf(site.kind(0) === 'null' ? mapOf(NULL, NULL) : mapType(site))),
    ),
  );
}

export const MAP_RULES = {
  map: variadic(fallible(rule(0, Infinity, createMap))),
  map_from_arrays: binary(
    fallible(
      rule(2, 2, (site) => {
        const [keys, values] = [arrayType(site, 0), arrayType(site, 1)];
        return site.node(site.args, mapOf(keyType(site, keys.element), values.element, values.containsNull));
      }),
    ),
  ),
  map_from_entries: unary(fallible(rule(1, 1, fromEntries))),
  map_concat: variadic(fallible(rule(0, Infinity, concatenation))),
  str_to_map: define<[column: Input, betweenPairs?: string, withinPair?: string]>(
    fallible(withDefaults(signature([STRING, STRING, STRING], mapOf(STRING, STRING)), ',', ':')),
    { kinds: ['column', 'value'] },
  ),
  map_keys: part(({ key }) => arrayOf(key)),
  map_values: part(({ value }) => arrayOf(value)),
  map_entries: part((map) => arrayOf(entryOf(map), false)),
  map_contains_key: define<[column: Input, key: LiteralValue]>(
    rule(2, 2, (site) => {
      if (site.kind(1) === 'null') throw site.mismatch('NULL_TYPE', 'the key is a bare NULL');
      return site.node(mapAndKey(site), BOOLEAN, true);
    }),
    { kinds: ['column', 'value'] },
  ),
} satisfies Rules;

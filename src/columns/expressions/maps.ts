/** Functions that make maps or look into them. */

import { comparatorFor } from '../compare.ts';
import type { Call } from '../expression.ts';
import { identityFor, withoutNegativeZero } from '../nested/identity.ts';
import { toText } from '../text.ts';
import { containsMap, type DataType, type Entry, entryOf, type MapType, type Value } from '../types.ts';
import { dataError } from './data-error.ts';
import { PATTERN_FUNCTIONS } from './patterns.ts';
import { operandType, type ScalarFunction, type ScalarFunctions, takingNulls } from './scalar-function.ts';

/** Up to this many entries, comparing with each key is quicker than building an index. */
const MAX_SCANNED_ENTRIES = 8;

/** Gives a function that makes entries a map of the call's type, and refuses NULL and repeated keys. */
export function mapMaker(call: Call): (entries: readonly Entry[]) => Entry[] {
  const type = (call.type as MapType).key;
  const identity = identityFor(type);
  return (entries) => {
    const seen = new Set<unknown>();
    return entries.map(([key, value]) => {
      if (key === null) throw dataError('NULL_MAP_KEY', 'A key of a map cannot be NULL.');
      if (seen.size < seen.add(identity(key)).size) return [withoutNegativeZero(key), value];
      throw dataError(
        'DUPLICATED_MAP_KEY',
        `A map would have the key ${toText(type)(key)} twice. Remove one first.`,
      );
    });
  };
}

/** Gives a function that finds a key's entry in the call's first operand. A long map that is asked again is indexed. */
function entryFinder(call: Call): (entries: Entry[], key: Value) => Entry | undefined {
  const type = (operandType(call) as MapType).key;
  const [compare, identity] = [comparatorFor(type), identityFor(type)];
  let last: Entry[] | undefined;
  let index: Map<unknown, Entry> | undefined;
  return (entries, key) => {
    if (entries === last && entries.length > MAX_SCANNED_ENTRIES) {
      index ??= new Map(entries.toReversed().map((entry) => [identity(entry[0]), entry]));
      return index.get(identity(key));
    }
    last = entries;
    index = undefined;
    const isPlain = typeof key !== 'object' && !Number.isNaN(key);
    return entries.find((entry) => (isPlain ? entry[0] === key : compare(entry[0], key) === 0));
  };
}

/** Gives a function that puts the entries of every map within a value in the order of their keys. */
function mapSorter(type: DataType): (value: Value) => Value {
  if (!containsMap(type)) return (value) => value;
  if (type.kind === 'struct') {
    const fields = type.fields.map((field) => mapSorter(field.type));
    return (value) => value && fields.map((sort, index) => sort((value as Value[])[index] as Value));
  }
  const sortItem = mapSorter(type.kind === 'array' ? type.element : entryOf(type as MapType));
  if (type.kind !== 'map') return (value) => value && (value as Value[]).map(sortItem);
  const compare = comparatorFor(type.key);
  return (value) =>
    value && ((value as Value[]).map(sortItem) as unknown as Entry[]).sort(([a], [b]) => compare(a, b));
}

export const MAP_FUNCTIONS: ScalarFunctions = {
  map: takingNulls((call) => {
    const make = mapMaker(call);
    return (...args: Value[]) =>
      make(Array.from({ length: args.length / 2 }, (_, at) => [args[2 * at], args[2 * at + 1]] as Entry));
  }),
  map_from_arrays: (call) => {
    const make = mapMaker(call);
    return (keys: Value[], values: Value[]) => {
      if (keys.length === values.length) return make(keys.map((key, at) => [key, values[at] as Value]));
      throw dataError(
        'MAP_KEY_VALUE_DIFF_SIZES',
        `map_from_arrays needs a value for each key, but has ${keys.length} keys and ${values.length} values.`,
      );
    };
  },
  map_from_entries: (call) => {
    const make = mapMaker(call);
    return (entries: (Entry | null)[]) => (entries.includes(null) ? null : make(entries as Entry[]));
  },
  map_concat: (call) => {
    const make = mapMaker(call);
    return (...maps: Entry[][]) => make(maps.flat());
  },
  str_to_map: (call) => {
    const make = mapMaker(call);
    const splitter = () =>
      (PATTERN_FUNCTIONS.split as ScalarFunction)(call) as (
        text: string,
        by: string,
        limit: number,
      ) => string[];
    const [splitPairs, splitPair] = [splitter(), splitter()];
    return (text: string, between: string, within: string) =>
      make(
        splitPairs(text, between, -1).map((pair) => {
          const [key = '', value = null] = splitPair(pair, within, 2);
          return [key, value];
        }),
      );
  },
  map_keys: () => (entries: Entry[]) => entries.map(([key]) => key),
  map_values: () => (entries: Entry[]) => entries.map(([, value]) => value),
  map_entries: () => (entries: Entry[]) => entries,
  map_contains_key: (call) => {
    const find = entryFinder(call);
    return (entries: Entry[], key: Value) => (find(entries, key) ? 1 : 0);
  },
  getvalue: (call) => {
    const find = entryFinder(call);
    return (entries: Entry[], key: Value) => find(entries, key)?.[1] ?? null;
  },
  mapsort: ({ type }) => mapSorter(type),
};

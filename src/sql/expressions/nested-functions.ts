/** The members of `F` for arrays, maps, structs and JSON text. */

import { columnFunctions } from './column-functions.ts';
import { ARRAY_RULES } from './rules/arrays.ts';
import { COLLECTION_RULES } from './rules/collections.ts';
import { GENERATOR_RULES } from './rules/generators.ts';
import { MAP_RULES } from './rules/maps.ts';

export const { array, arraySize, cardinality, elementAt, get, namedStruct, size, struct, tryElementAt } =
  columnFunctions(COLLECTION_RULES);

export const {
  arrayAppend,
  arrayCompact,
  arrayContains,
  arrayDistinct,
  arrayExcept,
  arrayInsert,
  arrayIntersect,
  arrayJoin,
  arrayMax,
  arrayMin,
  arrayPosition,
  arrayPrepend,
  arrayRemove,
  arrayRepeat,
  arraysOverlap,
  arraysZip,
  arrayUnion,
  flatten,
  sequence,
  slice,
  sortArray,
} = columnFunctions(ARRAY_RULES);

export const {
  map: createMap,
  mapConcat,
  mapContainsKey,
  mapEntries,
  mapFromArrays,
  mapFromEntries,
  mapKeys,
  mapValues,
  strToMap,
} = columnFunctions(MAP_RULES);

export const { explode, explodeOuter, inline, inlineOuter, jsonTuple, posexplode, posexplodeOuter, stack } =
  columnFunctions(GENERATOR_RULES);

/** The members of `F` for arrays, maps, structs and JSON text. */

import { badArgument } from '../../driver/arguments.ts';
import { Column, callColumn } from './column.ts';
import { columnFunctions, inputSyntax } from './column-functions.ts';
import type { TypeLike } from './declared-type.ts';
import type { Input } from './definition.ts';
import { literalOf } from './literal.ts';
import { ARRAY_RULES } from './rules/arrays.ts';
import { COLLECTION_RULES } from './rules/collections.ts';
import { GENERATOR_RULES } from './rules/generators.ts';
import { JSON_RULES } from './rules/json.ts';
import { MAP_RULES } from './rules/maps.ts';
import type { Syntax } from './syntax.ts';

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

export const { getJsonObject, jsonArrayLength, jsonObjectKeys, schemaOfJson } = columnFunctions(JSON_RULES);

type JsonOptions = Readonly<Record<string, string | boolean>>;

function optionsSyntax(name: string, options: JsonOptions | undefined): Syntax[] {
  if (options === undefined) return [];
  if (Object.prototype.toString.call(options) !== '[object Object]')
    throw badArgument(`The options of ${name}`, "an object such as { dateFormat: 'dd/MM/yyyy' }", options);
  return [
    {
      kind: 'call',
      name: 'map',
      args: Object.entries(options)
        .flat()
        .map((part) => literalOf(String(part))),
    },
  ];
}

/** Reads JSON text as a struct, an array or a map. What is malformed becomes NULL, unless the `mode` is `FAILFAST`. */
export function fromJson(column: Column | Input, schema: TypeLike | Column, options?: JsonOptions): Column {
  const type = schema instanceof Column ? schema.syntax : literalOf(String(schema));
  return callColumn('from_json', [inputSyntax(column), type, ...optionsSyntax('fromJson', options)]);
}

export function toJson(column: Column | Input, options?: JsonOptions): Column {
  return callColumn('to_json', [inputSyntax(column), ...optionsSyntax('toJson', options)]);
}

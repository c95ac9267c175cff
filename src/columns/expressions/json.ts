/** Functions that read or write JSON text. */

import type { Call } from '../expression.ts';
import { pathFinder } from '../json/path.ts';
import { indented, jsonPrinter } from '../json/print.ts';
import { bareText, JsonObject, parseJson, withCapitalEscapes } from '../json/tree.ts';
import { typedReader } from '../json/typed.ts';
import type { Entry, Value } from '../types.ts';
import { operandType, rememberingLast, type ScalarFunctions, takingNulls } from './scalar-function.ts';

/** A call's second operand is a literal map of its options, with their names in lower case. */
function optionsOf({ args: [, given] }: Call) {
  const options = new Map((given?.kind === 'literal' ? given.value : []) as Entry[]) as Map<string, string>;
  return {
    dateFormat: options.get('dateformat'),
    timestampFormat: options.get('timestampformat'),
    failsFast: options.get('mode')?.toUpperCase() === 'FAILFAST',
    corruptField: options.get('columnnameofcorruptrecord') ?? '_corrupt_record',
    ignoreNullFields: options.get('ignorenullfields')?.toLowerCase() !== 'false',
    isPretty: options.get('pretty')?.toLowerCase() === 'true',
  };
}

export const JSON_FUNCTIONS: ScalarFunctions = {
  from_json: (call) => typedReader(call.type, optionsOf(call)),
  to_json: (call) => {
    const { timestampFormat = "yyyy-MM-dd'T'HH:mm:ss.SSS'Z'", ...options } = optionsOf(call);
    const print = jsonPrinter(operandType(call), { ...options, timestampFormat });
    return (value: Value) => withCapitalEscapes(options.isPretty ? indented(print(value)) : print(value));
  },
  get_json_object: () => {
    const finder = rememberingLast(pathFinder);
    return (text: string, path: string) => {
      const json = parseJson(text);
      return json === undefined ? null : finder(path)(json);
    };
  },
  json_tuple: takingNulls(() => (text: string | null, ...keys: (string | null)[]) => {
    const json = text === null ? null : parseJson(text);
    const members = json instanceof JsonObject ? json.members : [];
    return keys.map((wanted) => {
      const found = members.findLast(([key, value]) => key === wanted && value !== null);
      return found ? bareText(found[1]) : null;
    });
  }),
  json_array_length: () => (text: string) => {
    const json = parseJson(text);
    return Array.isArray(json) ? json.length : null;
  },
  json_object_keys: () => (text: string) => {
    const json = parseJson(text);
    return json instanceof JsonObject ? json.members.map(([key]) => key) : null;
  },
};

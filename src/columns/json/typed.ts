/** `from_json`: reads JSON text as a given type. */

import { describe } from '../../core/describe.ts';
import { fromBase64 } from '../base64.ts';
import { castFunction } from '../expressions/casts.ts';
import { dataError } from '../expressions/data-error.ts';
import { parseLong } from '../text.ts';
import { patternParser } from '../time-options.ts';
import { typeSql } from '../type-text.ts';
import { bitsOf, type DataType, type Field, LONG, STRING, type Value } from '../types.ts';
import type { TimeFormats } from './print.ts';
import { bareText, type Json, JsonNumber, JsonObject, numberOf, parseJson } from './tree.ts';

export interface ReadingOptions extends TimeFormats {
  readonly failsFast: boolean;
  /** A string field of this name gets the text of each row that is malformed. */
  readonly corruptField: string;
}

/** Gives `undefined` for a value that is not of its type. */
type Reader = (json: Json) => Value | undefined;

interface Reading extends TimeFormats {
  /** Is called for a field that is left NULL because its value is not of its type. */
  onMisfit(): void;
}

export function typedReader(type: DataType, options: ReadingOptions): (text: string) => Value {
  let isFlawed = false;
  const onMisfit = () => {
    isFlawed = true;
  };
  const read = presentReader(type, { ...options, onMisfit });
  const fields = type.kind === 'struct' ? type.fields : undefined;
  const corrupt = fields?.findIndex(({ name }) => name === options.corruptField) ?? -1;
  const takesOneForMany = type.kind === 'array' && type.element.kind === 'struct';
  return (text) => {
    const json = parseJson(text, 'nonFinite');
    if (json === undefined && /^[ \t\r\n]*$/.test(text)) return null;
    isFlawed = false;
    const found =
      json === undefined ? json : read(takesOneForMany && json instanceof JsonObject ? [json] : json);
    if (found === undefined) onMisfit();
    if (isFlawed && options.failsFast)
      throw dataError(
        'MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION',
        `${describe(text)} is not JSON of the type ${typeSql(type)}. With the mode PERMISSIVE it gives NULLs instead.`,
      );
    const value = found ?? fields?.map(() => null) ?? null;
    return corrupt < 0 ? value : (value as Value[]).with(corrupt, isFlawed ? text : null);
  };
}

function reader(type: DataType, reading: Reading): Reader {
  const read = presentReader(type, reading);
  return (json) => (json === null ? null : read(json));
}

/** A field that does not fit is NULL, but an element that does not fit spoils its whole array or map. */
function presentReader(type: DataType, reading: Reading): Reader {
  switch (type.kind) {
    case 'struct':
      return structReader(type.fields, reading);
    case 'array': {
      const read = reader(type.element, reading);
      return (json) => {
        const items = Array.isArray(json) ? json.map(read) : undefined;
        return items?.includes(undefined) ? undefined : (items as Value[] | undefined);
      };
    }
    case 'map': {
      const read = reader(type.value, reading);
      return (json) => {
        const entries =
          json instanceof JsonObject ? json.members.map(([key, value]) => [key, read(value)]) : undefined;
        return entries?.some(([, value]) => value === undefined)
          ? undefined
          : (entries as Value[] | undefined);
      };
    }
    default:
      return scalarReader(type, reading);
  }
}

function structReader(fields: readonly Field[], reading: Reading): Reader {
  const slots = new Map(
    fields.map(({ name, type }, index) => [name, { index, read: reader(type, reading) }]),
  );
  return (json) => {
    if (!(json instanceof JsonObject)) return undefined;
    const values: Value[] = fields.map(() => null);
    for (const [key, member] of json.members) {
      const slot = slots.get(key);
      if (!slot) continue;
      const value = slot.read(member);
      if (value === undefined) reading.onMisfit();
      else values[slot.index] = value;
    }
    return values;
  };
}

function scalarReader(type: DataType, formats: TimeFormats): Reader {
  const casting = (from: DataType) => {
    const cast = castFunction(from, type, true);
    return (value: Value | undefined) => (value === undefined ? value : (cast(value) ?? undefined));
  };
  const whole = (json: Json) =>
    json instanceof JsonNumber && json.isWhole ? parseLong(json.text) : undefined;
  const text = (json: Json) => (typeof json === 'string' ? json : undefined);
  switch (type.kind) {
    case 'null':
      return () => null;
    case 'string':
      return bareText;
    case 'boolean':
      return (json) => (typeof json === 'boolean' ? Number(json) : undefined);
    case 'binary':
      return (json) => (typeof json === 'string' ? fromBase64(json) : undefined);
    case 'integer':
    case 'long': {
      const cast = casting(LONG);
      return (json) => cast(whole(json));
    }
    case 'double':
      return (json) => {
        const isWord = typeof json === 'string' && /^(?:NaN|[+-]INF|[+-]?Infinity)$/.test(json);
        const number = isWord ? new JsonNumber(json) : json;
        if (!(number instanceof JsonNumber)) return undefined;
        return bitsOf(type) ? Math.fround(numberOf(number)) : numberOf(number);
      };
    case 'decimal': {
      const cast = casting(STRING);
      return (json) => cast(json instanceof JsonNumber ? json.text : text(json)?.replaceAll(',', ''));
    }
    case 'date':
    case 'timestamp': {
      const pattern = type.kind === 'date' ? formats.dateFormat : formats.timestampFormat;
      const parse = pattern === undefined ? casting(STRING) : patternParser(type.kind, pattern);
      const fromSeconds = type.kind === 'timestamp' ? casting(LONG) : () => undefined;
      return (json) => (typeof json === 'string' ? parse(json) : fromSeconds(whole(json)));
    }
    default: {
      const cast = casting(STRING);
      return (json) => cast(text(json));
    }
  }
}

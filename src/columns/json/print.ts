/** Values as JSON text, for `to_json` and for files. */

import { toText } from '../text.ts';
import { patternPrinter } from '../time-options.ts';
import { type DataType, type Entry, isInterval, type Value } from '../types.ts';
import { fileText } from '../value-text.ts';

export interface TimeFormats {
  readonly dateFormat?: string | undefined;
  readonly timestampFormat?: string | undefined;
}

export interface JsonSpelling extends TimeFormats {
  readonly ignoreNullFields: boolean;
}

type Printer = (value: Value) => string;

export function jsonPrinter(type: DataType, style: JsonSpelling): Printer {
  const print = presentPrinter(type, style);
  return (value) => (value === null ? 'null' : print(value));
}

function presentPrinter(type: DataType, style: JsonSpelling): Printer {
  const quoted =
    (print: Printer): Printer =>
    (value) =>
      JSON.stringify(print(value));
  switch (type.kind) {
    case 'array': {
      const printItem = jsonPrinter(type.element, style);
      return (items) => `[${(items as Value[]).map(printItem).join(',')}]`;
    }
    case 'map': {
      const [printKey, printItem] = [quoted(keyPrinter(type.key)), jsonPrinter(type.value, style)];
      return (entries) =>
        `{${(entries as Entry[]).map(([key, item]) => `${printKey(key)}:${printItem(item)}`).join(',')}}`;
    }
    case 'struct': {
      const fields = type.fields.map((field) => ({
        key: `${JSON.stringify(field.name)}:`,
        print: jsonPrinter(field.type, style),
      }));
      return (values) => {
        const members: string[] = [];
        for (const [index, { key, print }] of fields.entries()) {
          const value = (values as Value[])[index] as Value;
          if (value !== null || !style.ignoreNullFields) members.push(key + print(value));
        }
        return `{${members.join(',')}}`;
      };
    }
    case 'double': {
      const print = fileText(type);
      // JSON has no NaN or infinities, so they are written as strings, as Spark does.
      return (value) => (Number.isFinite(value) ? print(value) : `"${value}"`);
    }
    case 'date':
    case 'timestamp': {
      const pattern = type.kind === 'date' ? style.dateFormat : style.timestampFormat;
      return quoted(pattern === undefined ? fileText(type) : patternPrinter(type.kind, pattern));
    }
    case 'decimal':
      return type.wide === 'text' ? quoted(fileText(type)) : fileText(type);
    case 'string':
    case 'binary':
    case 'yearMonth':
    case 'dayTime':
      return quoted(fileText(type));
    default:
      return fileText(type);
  }
}

/** Spark writes a key as it holds it: a date is its number of days, and a struct is `[1,2]`. */
function keyPrinter(type: DataType): Printer {
  if (type.kind === 'date' || type.kind === 'timestamp' || isInterval(type)) return String;
  if (type.kind !== 'array' && type.kind !== 'struct') return toText(type);
  const parts =
    type.kind === 'array' ? [keyPrinter(type.element)] : type.fields.map((field) => keyPrinter(field.type));
  return (value) =>
    value === null
      ? 'null'
      : `[${(value as Value[]).map((part, at) => parts[at % parts.length]?.(part)).join()}]`;
}

/** Lays compact JSON out as Spark's `pretty` does: a line for each member of an object, and arrays on one line. */
export function indented(json: string): string {
  const open: string[] = [];
  const newLine = () => `\n${'  '.repeat(open.filter((bracket) => bracket === '{').length)}`;
  return json.replace(/"(?:[^"\\]|\\.)*"|\{\}|\[\]|[{}[\],:]/g, (token) => {
    if (token === '{' || token === '[') open.push(token);
    if (token === '}' || token === ']') open.pop();
    if (token === '}' || token === ']') return (token === '}' ? newLine() : ' ') + token;
    if (token === ':') return ' : ';
    if (token.length === 1) return token + (open.at(-1) === '{' ? newLine() : ' ');
    return token.startsWith('"') ? token : `${token[0]} ${token[1]}`;
  });
}

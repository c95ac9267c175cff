import { type ColumnBatch, valueAt } from '../../columns/batch.ts';
import { toText } from '../../columns/text.ts';
import type { DataType, Entry, Field, Value } from '../../columns/types.ts';
import type { Kernel } from '../../core/kernel.ts';
import { patternPrinter } from '../patterns.ts';
import { fileText } from '../value-text.ts';

export interface JsonStyle {
  readonly fields: readonly Field[];
  readonly ignoreNullFields: boolean;
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
}

type Printer = (value: Value) => string;

/** Writes batches as JSON Lines: one record on each line. */
export const encodeJson: Kernel<JsonStyle, Uint8Array<ArrayBuffer>> = async function* ({
  argument: style,
  parents: [batches],
}) {
  const print = recordsPrinter(style);
  for await (const records of batches ?? []) {
    for (const batch of records as readonly ColumnBatch[]) yield [print(batch)];
  }
};

export function recordsPrinter(style: JsonStyle): (batch: ColumnBatch) => Uint8Array<ArrayBuffer> {
  const print = printer({ kind: 'struct', fields: style.fields }, style);
  return ({ length, columns }) => {
    const lines = Array.from({ length }, (_, row) => print(columns.map((column) => valueAt(column, row))));
    return new TextEncoder().encode([...lines, ''].join('\n'));
  };
}

function printer(type: DataType, style: JsonStyle): Printer {
  const print = presentPrinter(type, style);
  return (value) => (value === null ? 'null' : print(value));
}

function presentPrinter(type: DataType, style: JsonStyle): Printer {
  const quoted =
    (print: Printer): Printer =>
    (value) =>
      JSON.stringify(print(value));
  switch (type.kind) {
    case 'array': {
      const printItem = printer(type.element, style);
      return (items) => `[${(items as Value[]).map(printItem).join(',')}]`;
    }
    case 'map': {
      const [printKey, printItem] = [quoted(toText(type.key)), printer(type.value, style)];
      return (entries) =>
        `{${(entries as Entry[]).map(([key, item]) => `${printKey(key)}:${printItem(item)}`).join(',')}}`;
    }
    case 'struct': {
      const fields = type.fields.map((field) => ({
        key: `${JSON.stringify(field.name)}:`,
        print: printer(field.type, style),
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
    case 'yearMonth':
    case 'dayTime':
    case 'string':
    case 'binary':
      return quoted(fileText(type));
    default:
      return fileText(type);
  }
}

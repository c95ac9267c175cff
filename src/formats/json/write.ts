import { type ColumnBatch, valueAt } from '../../columns/batch.ts';
import { type JsonSpelling, jsonPrinter } from '../../columns/json/print.ts';
import type { Field } from '../../columns/types.ts';
import type { Kernel } from '../../core/kernel.ts';

export interface JsonStyle extends JsonSpelling {
  readonly fields: readonly Field[];
}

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
  const print = jsonPrinter({ kind: 'struct', fields: style.fields }, style);
  return ({ length, columns }) => {
    const lines = Array.from({ length }, (_, row) => print(columns.map((column) => valueAt(column, row))));
    return new TextEncoder().encode([...lines, ''].join('\n'));
  };
}

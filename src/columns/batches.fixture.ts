/** Rows as batches and back, and a spill in memory, for the tests of operators. */

import type { ColumnBatch } from './batch.ts';
import { columnOf } from './builder.ts';
import type { BlockSpill } from './memory/spill-file.ts';
import { type Batches, columnValues } from './operators/rows.ts';
import type { DataType, Value } from './types.ts';

export type Rows = readonly (readonly Value[])[];

export function batchOf(types: readonly DataType[], rows: Rows): ColumnBatch {
  const columns = types.map((type, position) =>
    columnOf(
      type,
      rows.map((row) => row[position] as Value),
    ),
  );
  return { length: rows.length, columns };
}

export async function* batchesOf(types: readonly DataType[], rows: Rows, batchRows: number): Batches {
  for (let start = 0; start < rows.length; start += batchRows)
    yield batchOf(types, rows.slice(start, start + batchRows));
}

export async function rowsIn(batches: Batches): Promise<Value[][]> {
  const rows: Value[][] = [];
  for await (const { length, columns } of batches) {
    const values = columns.map(columnValues);
    for (let row = 0; row < length; row++) rows.push(values.map((column) => column[row] as Value));
  }
  return rows;
}

export class MemorySpill implements BlockSpill {
  /** The blocks that have not been freed. */
  readonly blocks = new Map<string, Uint8Array>();
  writes = 0;

  async put(bytes: Uint8Array): Promise<string> {
    const id = String(this.writes++);
    this.blocks.set(id, bytes);
    return id;
  }

  async get(id: string, _: number, isKept: boolean): Promise<Uint8Array> {
    const bytes = this.blocks.get(id);
    if (!bytes) throw new Error(`Block ${id} was read after it was freed.`);
    if (!isKept) this.blocks.delete(id);
    return bytes;
  }
}

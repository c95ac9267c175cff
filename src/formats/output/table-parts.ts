/** Turns a partition of a DataFrame into part files: one, or one for each value of the partition columns. */

import { type ColumnBatch, type ColumnVector, lengthOf, valueAt } from '../../columns/batch.ts';
import { sizeAt } from '../../columns/dictionary.ts';
import { trimmed } from '../../columns/nested/rows.ts';
import { bytesOf, compact, pick, slice, takeRows } from '../../columns/operators/rows.ts';
import { toText } from '../../columns/text.ts';
import type { DataType, Value } from '../../columns/types.ts';
import type { OutputEncoder } from '../../core/kernel.ts';
import { MIB } from '../../core/limits.ts';
import { type FileWriter, FrameWriter, type Label } from './frames.ts';

/** Rows are gathered into groups of about this size at most, and a larger batch is cut. */
export const MAX_GROUP_BYTES = 32 * MIB;
/** Past this much waiting in all of a task's files, the fullest are written early. */
const MAX_WAITING_BYTES = 64 * MIB;
/** What a column of a batch costs besides its values. It counts where batches are cut into many tiny ones. */
const COLUMN_OVERHEAD_BYTES = 256;

/** One file of a format, which takes its rows in groups. */
export interface PartWriter {
  write(batches: readonly ColumnBatch[]): void;
  end(): void;
}

export interface PartFormat<Style> {
  /** A group is written once it has this many rows, or this many bytes. */
  readonly groupRows: number;
  readonly groupBytes: number;
  /** Is called once for each task. What it gives is called for each file. */
  prepare(style: Style): (file: FileWriter) => PartWriter;
}

export interface PartsRequest<Style> {
  readonly style: Style;
  /** The positions of the columns that go into the files. */
  readonly stored: readonly number[];
  /** The columns whose values go into the names of folders. */
  readonly keys: readonly { readonly position: number; readonly type: DataType }[];
}

interface Part {
  readonly writer: PartWriter;
  waiting: ColumnBatch[];
  rows: number;
  bytes: number;
}

/** A tree with a level for each partition column. */
interface Branch {
  readonly label: Label;
  readonly children: Map<Value, Branch>;
  part?: Part;
}

export function partsEncoder<Style>(
  format: PartFormat<Style>,
): OutputEncoder<PartsRequest<Style>, ColumnBatch> {
  return async function* (runs, { style, stored, keys }) {
    const frames = new FrameWriter();
    const open = format.prepare(style);
    const root: Branch = { label: [], children: new Map() };
    const parts: Part[] = [];
    let waitingBytes = 0;

    function* write(part: Part): Generator<Uint8Array> {
      if (part.rows > 0) part.writer.write(part.waiting);
      waitingBytes -= part.bytes;
      Object.assign(part, { waiting: [], rows: 0, bytes: 0 });
      yield* frames.blocks.splice(0);
    }

    function* add(branch: Branch, batch: ColumnBatch, bytes: number): Generator<Uint8Array> {
      if (!branch.part) {
        branch.part = { writer: open(frames.open(branch.label)), waiting: [], rows: 0, bytes: 0 };
        parts.push(branch.part);
      }
      const { part } = branch;
      part.waiting.push(batch);
      part.rows += batch.length;
      part.bytes += bytes;
      waitingBytes += bytes;
      if (part.rows >= format.groupRows || part.bytes >= format.groupBytes) yield* write(part);
      if (waitingBytes <= MAX_WAITING_BYTES) return;
      for (const fullest of parts.toSorted((a, b) => b.bytes - a.bytes)) {
        if (waitingBytes > MAX_WAITING_BYTES / 2) yield* write(fullest);
      }
    }

    for await (const batches of runs) {
      for (const batch of batches) {
        if (batch.length === 0) continue;
        const data = { length: batch.length, columns: pick(batch.columns, stored) };
        for (const [branch, rows] of rowsByKey(root, batch, keys)) {
          const own = rows ? takeRows(data, Int32Array.from(rows)) : data;
          for (const [piece, bytes] of bounded(compact(own))) yield* add(branch, piece, bytes);
        }
      }
    }
    for (const part of parts) {
      yield* write(part);
      part.writer.end();
    }
    frames.flush();
    yield* frames.blocks;
  };
}

/** The rows of each branch, with undefined for all of them. It grows the tree by the values that are new. */
function rowsByKey(
  root: Branch,
  { length, columns }: ColumnBatch,
  keys: PartsRequest<unknown>['keys'],
): Iterable<[Branch, number[] | undefined]> {
  if (keys.length === 0) return [[root, undefined]];
  const levels = keys.map(({ position, type }) => ({
    column: columns[position] as ColumnVector,
    print: toText(type),
  }));
  const found = new Map<Branch, number[]>();
  for (let row = 0; row < length; row++) {
    let branch = root;
    for (const { column, print } of levels) {
      const value = valueAt(column, row);
      // A Map takes -0 for 0.
      const key = Object.is(value, -0) ? '-0' : value;
      let child = branch.children.get(key);
      if (!child) {
        child = { label: [...branch.label, value === null ? null : print(value)], children: new Map() };
        branch.children.set(key, child);
      }
      branch = child;
    }
    const rows = found.get(branch);
    if (rows) rows.push(row);
    else found.set(branch, [row]);
  }
  return found;
}

/** A batch in pieces that are no larger than a group, as far as its rows allow, each with its size. */
function* bounded(batch: ColumnBatch): Generator<[ColumnBatch, number]> {
  const bytes = spelledBytes(batch);
  if (bytes <= MAX_GROUP_BYTES || batch.length === 1) yield [batch, bytes];
  else {
    const middle = batch.length >> 1;
    yield* bounded(compact(slice(batch, 0, middle)));
    yield* bounded(compact(slice(batch, middle, batch.length)));
  }
}

/** A batch's size with each string and element counted for every row that has it, as a file may spell it out. */
function spelledBytes({ length, columns }: ColumnBatch): number {
  let bytes = COLUMN_OVERHEAD_BYTES * columns.length;
  for (const column of columns) {
    if (column.layout === 'struct') bytes += spelledBytes({ length, columns: column.children });
    else if (column.layout === 'list') {
      const { sizes, child } = trimmed(column);
      const held = lengthOf(child);
      const uses = sizes.reduce((sum, size) => sum + size, 0) / Math.max(held, 1);
      bytes += 8 * length + uses * spelledBytes({ length: held, columns: [child] });
    } else if (column.layout !== 'strings') bytes += bytesOf({ length, columns: [column] });
    else for (const code of column.codes) bytes += 4 + sizeAt(column.dictionary, code);
  }
  return bytes;
}

/** Reads and writes files in memory for tests, through the same kernels that executors run. */

import { type ColumnBatch, valueAt } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import { typeText } from '../../columns/type-text.ts';
import type { Field, Value } from '../../columns/types.ts';
import type { ByteSource, Kernel } from '../../core/kernel.ts';
import { joinChunks } from '../chunks.ts';
import { scanCsv, surveyCsv } from '../csv/kernels.ts';
import { type CsvRequest, openCsvFile } from '../csv/open.ts';
import { scanJson, surveyJson } from '../json/kernels.ts';
import { type JsonRequest, openJsonFile } from '../json/open.ts';
import type { RangeWork } from '../splits.ts';

export type TestRow = readonly Value[];

export interface TestTable {
  readonly fields: readonly Field[];
  readonly rows: readonly TestRow[];
}

export interface ReadPlan {
  readonly splits?: number;
  /** The positions of the columns to scan. All by default. */
  readonly columns?: readonly number[];
}

export function memorySource(content: string | Uint8Array, name = 'sample'): ByteSource {
  const bytes = typeof content === 'string' ? new TextEncoder().encode(content) : content;
  return { name, size: bytes.length, read: async (start, end) => new Uint8Array(bytes.subarray(start, end)) };
}

/** What the kernel gives for every range, in order. */
export async function runRanges<Work extends RangeWork<unknown, unknown>, Output>(
  kernel: Kernel<Work, Output>,
  file: ByteSource,
  work: Work,
): Promise<Output[]> {
  const outputs: Output[] = [];
  for (const partition of work.ranges.keys()) {
    const input = { argument: work, partition, partitions: work.ranges.length, files: [file], parents: [] };
    for await (const batch of kernel(input)) outputs.push(...batch);
  }
  return outputs;
}

export function rowsOf(batches: readonly ColumnBatch[]): TestRow[] {
  return batches.flatMap(({ length, columns }) =>
    Array.from({ length }, (_, row) => columns.map((column) => valueAt(column, row))),
  );
}

export function schemaText(fields: readonly Field[]): string {
  return fields.map(({ name, type }) => `${name} ${typeText(type)}`).join(', ');
}

function pick<Item>(items: readonly Item[], positions: readonly number[] | undefined): readonly Item[] {
  return positions?.map((position) => items[position] as Item) ?? items;
}

export async function readCsv(content: string | Uint8Array, request: CsvRequest = {}, plan: ReadPlan = {}) {
  const file = memorySource(content);
  const opened = await openCsvFile(file, request, plan.splits ?? 1, (work) =>
    runRanges(surveyCsv, file, work),
  );
  const settings = { ...opened.format, columns: pick(opened.columns, plan.columns) };
  const rows = rowsOf(await runRanges(scanCsv, file, { settings, ranges: opened.splits }));
  const schema = schemaText(
    opened.columns.map(({ name, kind }) => ({ name, type: { kind }, nullable: true })),
  );
  return { ...opened, schema, rows };
}

export async function readJson(content: string | Uint8Array, request: JsonRequest = {}, plan: ReadPlan = {}) {
  const file = memorySource(content);
  const opened = await openJsonFile(file, request, plan.splits ?? 1, (work) =>
    runRanges(surveyJson, file, work),
  );
  const settings = { ...opened.format, fields: pick(opened.fields, plan.columns) };
  const rows = rowsOf(await runRanges(scanJson, file, { settings, ranges: opened.splits }));
  return { ...opened, schema: schemaText(opened.fields), rows };
}

/** Runs an encoder over a table, with each run of so many rows as a partition. */
export async function encodeTable<Style, Piece>(
  kernel: Kernel<Style, Piece>,
  style: Style,
  { fields, rows }: TestTable,
  partitionRows = 3,
): Promise<Piece[]> {
  const pieces: Piece[] = [];
  for (let start = 0; start < rows.length; start += partitionRows) {
    const part = rows.slice(start, start + partitionRows);
    const columns = fields.map(({ type }, index) =>
      columnOf(
        type,
        part.map((row) => row[index] as Value),
      ),
    );
    const parent = (async function* () {
      yield [{ length: part.length, columns }];
    })();
    for await (const batch of kernel({
      argument: style,
      partition: 0,
      partitions: 1,
      files: [],
      parents: [parent],
    }))
      pieces.push(...batch);
  }
  return pieces;
}

export function testBytes(...parts: (string | Uint8Array)[]): Uint8Array {
  return joinChunks(parts.map((part) => (typeof part === 'string' ? new TextEncoder().encode(part) : part)));
}

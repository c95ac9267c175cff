/** Encodes row groups on the executors. Their offsets start at 0, until `footer.ts` places them in a file. */

import type { SchemaElement } from 'hyparquet-writer';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeColumn } from 'hyparquet-writer/src/column.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { gzip } from 'pako';
import { type ColumnBatch, type ColumnVector, valueAt } from '../../columns/batch.ts';
import type { Field, Long, Value } from '../../columns/types.ts';
import { encodable } from '../../columns/value-text.ts';
import type { Kernel } from '../../core/kernel.ts';
import { columnsOf, type Leaf, leavesOf, type ParquetColumn, type SchemaNode } from './schema.ts';
import { schemaFor } from './write-schema.ts';

/** hyparquet-writer has its own version of hyparquet, whose types differ a little. */
export type ColumnChunk = ReturnType<typeof writeColumn>['chunk'];

export interface ParquetStyle {
  readonly fields: readonly Field[];
  readonly codec: 'UNCOMPRESSED' | 'SNAPPY' | 'GZIP';
}

export interface EncodedGroup {
  readonly rows: number;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly chunks: readonly ColumnChunk[];
}

/** One leaf's entries. `values` has one for each level, NULL or not. */
interface Entries {
  readonly values: unknown[];
  readonly definitionLevels: number[];
  readonly repetitionLevels: number[];
}

/** Small batches are gathered into a row group until it has this many rows. */
export const GROUP_ROWS = 100_000;
const PAGE_BYTES = 1024 * 1024;
const compressors = { SNAPPY: snappyCompress, GZIP: (bytes: Uint8Array) => gzip(bytes) };

export const encodeParquet: Kernel<ParquetStyle, EncodedGroup> = async function* ({
  argument: style,
  parents: [parent],
}) {
  const encode = groupEncoder(style);
  let batches: ColumnBatch[] = [];
  let rows = 0;
  for await (const records of parent ?? []) {
    for (const batch of records as readonly ColumnBatch[]) {
      batches.push(batch);
      rows += batch.length;
      if (rows < GROUP_ROWS) continue;
      yield [encode(batches)];
      batches = [];
      rows = 0;
    }
  }
  if (rows > 0) yield [encode(batches)];
};

/** Gives a function that makes one row group of batches. */
export function groupEncoder({
  fields,
  codec,
}: ParquetStyle): (batches: readonly ColumnBatch[]) => EncodedGroup {
  const columns = columnsOf(schemaFor(fields), 'The DataFrame', { types: 'spark' });
  return (batches) => encodeGroup(columns, batches, codec);
}

function encodeGroup(
  columns: readonly ParquetColumn[],
  batches: readonly ColumnBatch[],
  codec: ParquetStyle['codec'],
): EncodedGroup {
  const writer = new ByteWriter();
  const chunks = columns.flatMap(({ field, node }, index) => {
    const entries = new Map(
      leavesOf(node).map((leaf): [Leaf, Entries] => [
        leaf,
        { values: [], definitionLevels: [], repetitionLevels: [] },
      ]),
    );
    const add = shredder(node, entries, field.name);
    for (const batch of batches) {
      for (let row = 0; row < batch.length; row++) add(valueAt(batch.columns[index] as ColumnVector, row), 0);
    }
    return [...entries].map(([{ element, path, defined }, levels]) => {
      // A column with -0 gets no dictionary, since the writer's would turn it into 0.
      const hasNegativeZero =
        (element.type === 'DOUBLE' || element.type === 'FLOAT') &&
        levels.values.some((value) => Object.is(value, -0));
      const encoding = hasNegativeZero ? 'PLAIN' : undefined;
      const column = {
        columnName: field.name,
        element: element as SchemaElement,
        schemaPath: path as SchemaElement[],
        codec,
        compressors,
        encoding,
      } as const;
      const settings = { stats: true, pageSize: PAGE_BYTES, columnIndex: false, offsetIndex: false };
      return writeColumn({
        writer,
        column: { ...column, ...settings },
        pageData: { ...levels, maxDefinitionLevel: defined },
      }).chunk;
    });
  });
  const rows = batches.reduce((sum, { length }) => sum + length, 0);
  return { rows, bytes: new Uint8Array(writer.getBuffer()), chunks };
}

/** Gives a function that takes a value apart into the entries of the node's leaves. */
function shredder(
  node: SchemaNode,
  entries: ReadonlyMap<Leaf, Entries>,
  name: string,
): (value: Value, repetition: number) => void {
  const own = leavesOf(node).map((leaf) => entries.get(leaf) as Entries);
  const put = (stored: unknown, definition: number, repetition: number): void => {
    for (const { values, definitionLevels, repetitionLevels } of own) {
      values.push(stored);
      definitionLevels.push(definition);
      repetitionLevels.push(repetition);
    }
  };
  let addPresent: (value: Value, repetition: number) => void;
  if (node.role === 'leaf') {
    const store = storer(node, name);
    addPresent = (value, repetition) => put(store(value), node.defined, repetition);
  } else if (node.role === 'struct') {
    const adders = node.children.map((child) => shredder(child, entries, name));
    addPresent = (values, repetition) => {
      for (const [index, add] of adders.entries()) add((values as Value[])[index] as Value, repetition);
    };
  } else {
    const addItem = shredder(node.item, entries, name);
    addPresent = (items, repetition) => {
      if ((items as Value[]).length === 0) put(null, node.defined, repetition);
      for (const [index, item] of (items as Value[]).entries())
        addItem(item, index === 0 ? repetition : node.repeated);
    };
  }
  return (value, repetition) =>
    value === null ? put(null, node.defined - 1, repetition) : addPresent(value, repetition);
}

function storer({ type: { kind } }: Leaf, name: string): (value: Value) => unknown {
  if (kind === 'boolean') return (value) => value === 1;
  if (kind === 'long' || kind === 'timestamp' || kind === 'decimal') return (value) => BigInt(value as Long);
  return kind === 'string' ? (value) => encodable(value as string, name) : (value) => value;
}

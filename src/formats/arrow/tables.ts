/** Reads the tables of apache-arrow and Flechette from their own buffers, so neither has to be of a version of ours. */

import { Type } from '@uwdata/flechette/src/constants.js';
import type { ColumnBatch } from '../../columns/batch.ts';
import { concatBatches } from '../../columns/operators/rows.ts';
import type { Field, TypeRules } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import { type ArrowArray, columnSlicer } from './arrays.ts';
import type { ArrowTable } from './signature.ts';
import { type ArrowType, childType, fieldOf, type LibraryField, plainField } from './types.ts';

/** apache-arrow's `Data`, or Flechette's `Batch`. */
type Chunk = {
  readonly length: number;
  readonly nullCount: number;
  readonly offset?: number;
  readonly children?: readonly Chunk[];
  readonly dictionary?: Column;
} & Partial<
  Record<
    'nullBitmap' | 'validity' | 'valueOffsets' | 'offsets' | 'valueSizes' | 'sizes' | 'values',
    ArrayBufferView
  > &
    Record<'variadicBuffers' | 'data', readonly ArrayBufferView[]>
>;

interface Column {
  readonly data: readonly Chunk[];
}

export function readTable(
  table: ArrowTable,
  types: TypeRules = 'javascript',
): { fields: Field[]; batch: ColumnBatch } {
  const schema = table.schema.fields.map((field) => plainField(field as LibraryField, types));
  const fields = schema.map((field) =>
    fieldOf(field, 'the Arrow table', 'Cast it, or select the others first.'),
  );
  const dictionaries = new Map<Column, ArrowArray[]>();

  const arrayOf = (chunk: Chunk, type: ArrowType): ArrowArray => {
    const { dictionary, offset = 0 } = chunk;
    if (type.typeId === Type.RunEndEncoded && offset !== 0) throw new Error('it is a slice of runs');
    if (dictionary && type.dictionary && !dictionaries.has(dictionary)) {
      const { values } = type.dictionary;
      dictionaries.set(
        dictionary,
        dictionary.data.map((each) => arrayOf(each, values)),
      );
    }
    const validity = chunk.nullBitmap ?? chunk.validity;
    const buffers = [
      chunk.valueOffsets ?? chunk.offsets,
      chunk.valueSizes ?? chunk.sizes,
      chunk.values,
      ...(chunk.variadicBuffers ?? chunk.data ?? []),
    ];
    return {
      type,
      length: chunk.length,
      validity: chunk.nullCount > 0 && validity?.byteLength ? bytesIn(validity) : undefined,
      buffers: buffers.flatMap((buffer) => (buffer ? [bytesIn(buffer)] : [])),
      firstBit: offset,
      children: type.children.map((_, index) =>
        arrayOf(chunk.children?.[index] as Chunk, childType(type, index)),
      ),
      dictionary: (dictionary && dictionaries.get(dictionary)) ?? [],
    };
  };

  const columns = schema.flatMap(({ name, type: arrowType }, index) => {
    const { type } = fields[index] as Field;
    try {
      const chunks = (table.getChildAt(index) as Column).data.filter(({ length }) => length > 0);
      const batches = chunks.map((chunk) => ({
        length: chunk.length,
        columns: [columnSlicer(arrayOf(chunk, arrowType), type)(0, chunk.length)],
      }));
      return concatBatches([type], batches).columns;
    } catch (cause) {
      const message = `The column ${describe(name)} of the Arrow table cannot be read (${messageOf(cause)}).`;
      throw new TabclusterError('BAD_INPUT', message, { cause });
    }
  });
  return { fields, batch: { length: table.numRows, columns } };
}

function bytesIn({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  return buffer instanceof ArrayBuffer ? bytes : bytes.slice();
}

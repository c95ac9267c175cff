/** Encodes record batches on the executors. `write-file.ts` makes a file or a stream of them. */

import { encodeIPC } from '@uwdata/flechette/src/encode/encode-ipc.js';
import type { ColumnBatch, ColumnVector } from '../../columns/batch.ts';
import { columnValues } from '../../columns/operators/rows.ts';
import { bitsOf, type DataType, entryOf, type Field, type Long, type Value } from '../../columns/types.ts';
import { encodable } from '../../columns/value-text.ts';
import { concatBytes } from '../../core/codec/bytes.ts';
import type { Kernel } from '../../core/kernel.ts';

export interface ArrowStyle {
  readonly fields: readonly Field[];
  /** The file format has an index at its end. A stream has none. */
  readonly isStream: boolean;
}

/** The mark of a stream's end, which `encodeIPC` puts after its messages. */
export const END_OF_STREAM = Uint8Array.of(255, 255, 255, 255, 0, 0, 0, 0);

const INTEGER_ARRAYS = { 8: Int8Array, 16: Int16Array, 32: Int32Array };

const utf8 = new TextEncoder();

export const encodeArrow: Kernel<ArrowStyle, Uint8Array<ArrayBuffer>> = async function* ({
  argument: { fields },
  parents: [batches],
}) {
  for await (const records of batches ?? []) {
    for (const batch of records as readonly ColumnBatch[])
      if (batch.length > 0) yield [batchMessage(fields, batch)];
  }
};

export function batchMessage(fields: readonly Field[], { columns }: ColumnBatch): Uint8Array<ArrayBuffer> {
  const body = new BodyWriter();
  for (const [index, { name, type }] of fields.entries())
    body.addArray(type, columnValues(columns[index] as ColumnVector), name);
  return messageOf({ records: [body.finish()] });
}

/** One message, of a schema or of a record batch. */
export function messageOf(content: object): Uint8Array<ArrayBuffer> {
  return (encodeIPC(content).finish() as Uint8Array<ArrayBuffer>).subarray(0, -END_OF_STREAM.length);
}

/** Lays values out as Arrow's buffers. Flechette's own builders would take timestamps through milliseconds. */
class BodyWriter {
  readonly #nodes: { length: number; nullCount: number }[] = [];
  readonly #regions: { offset: number; length: number }[] = [];
  readonly #buffers: Uint8Array[] = [];
  #length = 0;

  /** @param column names the top-level column, for errors */
  addArray(type: DataType, values: readonly Value[], column: string): void {
    const nullCount = values.reduce((count: number, value) => count + Number(value === null), 0);
    this.#nodes.push({ length: values.length, nullCount });
    const { kind } = type;
    if (kind === 'null') return;
    this.#addBuffer(nullCount === 0 ? new Uint8Array() : bitmapOf(values, (value) => value !== null));
    switch (kind) {
      case 'boolean':
        this.#addBuffer(bitmapOf(values, (value) => value === 1));
        break;
      case 'integer':
      case 'date':
      case 'yearMonth':
        this.#addBuffer(new INTEGER_ARRAYS[bitsOf(type) ?? 32](values as readonly number[]));
        break;
      case 'double':
        this.#addBuffer(new (type.bits ? Float32Array : Float64Array)(values as readonly number[]));
        break;
      case 'decimal':
        this.#addBuffer(decimalsOf(values as readonly (Long | null)[]));
        break;
      case 'long':
      case 'dayTime':
      case 'timestamp':
        this.#addBuffer(longsOf(values as readonly (Long | null)[]));
        break;
      case 'string':
        this.#addText(values as readonly (string | null)[], column);
        break;
      case 'binary':
        this.#addOffsets(values as readonly (Uint8Array | null)[]);
        this.#addBuffer(concatBytes(values.filter((value) => value instanceof Uint8Array)));
        break;
      case 'array':
      case 'map': {
        const lists = values as readonly (readonly Value[] | null)[];
        this.#addOffsets(lists);
        this.addArray(
          type.kind === 'map' ? entryOf(type) : type.element,
          lists.flatMap((items) => items ?? []),
          column,
        );
        break;
      }
      case 'struct':
        for (const [index, field] of type.fields.entries()) {
          const members = (values as readonly (Value[] | null)[]).map((struct) => struct?.[index] ?? null);
          this.addArray(field.type, members, column);
        }
        break;
      default:
        kind satisfies never;
    }
  }

  finish() {
    return {
      nodes: this.#nodes,
      regions: this.#regions,
      buffers: this.#buffers,
      byteLength: this.#length,
      variadic: [],
    };
  }

  #addText(texts: readonly (string | null)[], column: string): void {
    const joined = texts.join('');
    const bytes = utf8.encode(joined);
    // In ASCII each character is a byte, so one call has done for all the values.
    const isAscii = bytes.length === joined.length;
    this.#addOffsets(isAscii ? texts : texts.map((text) => utf8.encode(encodable(text ?? '', column))));
    this.#addBuffer(bytes);
  }

  #addOffsets(values: readonly ({ readonly length: number } | null)[]): void {
    const offsets = new Int32Array(values.length + 1);
    for (let row = 0; row < values.length; row++)
      offsets[row + 1] = (offsets[row] as number) + (values[row]?.length ?? 0);
    this.#addBuffer(offsets);
  }

  #addBuffer({ buffer, byteOffset, byteLength }: ArrayBufferView): void {
    this.#regions.push({ offset: this.#length, length: byteLength });
    this.#buffers.push(new Uint8Array(buffer, byteOffset, byteLength));
    this.#length += 8 * Math.ceil(byteLength / 8);
  }
}

function bitmapOf(values: readonly Value[], isSet: (value: Value) => boolean): Uint8Array {
  const bitmap = new Uint8Array(Math.ceil(values.length / 8));
  for (let row = 0; row < values.length; row++)
    if (isSet(values[row] as Value)) bitmap[row >> 3] = (bitmap[row >> 3] as number) | (1 << (row & 7));
  return bitmap;
}

function longsOf(values: readonly (Long | null)[]): DataView {
  const view = new DataView(new ArrayBuffer(8 * values.length));
  for (let row = 0; row < values.length; row++) {
    const value = values[row] ?? 0;
    if (typeof value === 'bigint') view.setBigInt64(8 * row, value, true);
    else {
      view.setUint32(8 * row, value, true);
      view.setInt32(8 * row + 4, Math.floor(value / 2 ** 32), true);
    }
  }
  return view;
}

/** Decimals in 128 bits each, the lower half first. */
function decimalsOf(values: readonly (Long | null)[]): DataView {
  return longsOf(
    values.flatMap((value): (Long | null)[] =>
      typeof value === 'bigint'
        ? [BigInt.asIntN(64, value), value >> 64n]
        : [value, (value ?? 0) < 0 ? -1 : 0],
    ),
  );
}

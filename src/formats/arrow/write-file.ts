import type { DataType as ArrowType, Block, Schema } from '@uwdata/flechette';
import { IntervalUnit, TimeUnit } from '@uwdata/flechette/src/constants.js';
import * as arrow from '@uwdata/flechette/src/data-types.js';
import { Builder } from '@uwdata/flechette/src/encode/builder.js';
import { writeFooter } from '@uwdata/flechette/src/encode/footer.js';
import { MemorySink } from '@uwdata/flechette/src/encode/sink.js';
import { readInt32 } from '@uwdata/flechette/src/util/read.js';
import type { DataType, Field } from '../../columns/types.ts';
import { FILE_MAGIC } from './signature.ts';
import { type ArrowStyle, END_OF_STREAM, messageOf } from './write.ts';

type Write = (bytes: Uint8Array<ArrayBuffer>) => void;

/** Writes an Arrow file or stream from its start, and keeps only where each batch is. */
export class ArrowFileWriter {
  readonly #schema: Schema;
  readonly #isStream: boolean;
  readonly #write: Write;
  readonly #blocks: Block[] = [];
  #offset = 0;

  constructor({ fields, isStream }: ArrowStyle, write: Write) {
    this.#schema = { fields: fields.map(arrowField) };
    this.#isStream = isStream;
    this.#write = write;
    if (!isStream) this.#append(new TextEncoder().encode(`${FILE_MAGIC}\0\0`));
    this.#append(messageOf({ schema: this.#schema }));
  }

  addBatch(message: Uint8Array<ArrayBuffer>): void {
    const metadataLength = 8 + readInt32(message, 4);
    this.#blocks.push({ offset: this.#offset, metadataLength, bodyLength: message.length - metadataLength });
    this.#append(message);
  }

  end(): void {
    this.#append(END_OF_STREAM);
    if (this.#isStream) return;
    const sink = new MemorySink();
    writeFooter(new Builder(sink), this.#schema, [], this.#blocks, null);
    this.#append(sink.finish() as Uint8Array<ArrayBuffer>);
  }

  #append(bytes: Uint8Array<ArrayBuffer>): void {
    this.#write(bytes);
    this.#offset += bytes.length;
  }
}

/** Every field may be NULL, as in the Parquet files that we write. */
function arrowField({ name, type }: Pick<Field, 'name' | 'type'>) {
  return arrow.field(name, arrowType(type), true);
}

function arrowType(type: DataType): ArrowType {
  switch (type.kind) {
    case 'null':
      return arrow.nullType();
    case 'boolean':
      return arrow.bool();
    case 'integer':
      return arrow.int(type.bits ?? 32);
    case 'long':
      return arrow.int64();
    case 'double':
      return type.bits ? arrow.float32() : arrow.float64();
    case 'decimal':
      return arrow.decimal(type.precision, type.scale, 128);
    case 'yearMonth':
      return arrow.interval(IntervalUnit.YEAR_MONTH);
    case 'dayTime':
      return arrow.duration(TimeUnit.MICROSECOND);
    case 'string':
      return arrow.utf8();
    case 'binary':
      return arrow.binary();
    case 'date':
      return arrow.dateDay();
    case 'timestamp':
      return arrow.timestamp(TimeUnit.MICROSECOND, 'UTC');
    case 'array':
      return arrow.list(arrowField({ name: 'element', type: type.element }));
    case 'map':
      return arrow.map(
        arrow.field('key', arrowType(type.key), false),
        arrowField({ name: 'value', type: type.value }),
      );
    case 'struct':
      return arrow.struct(type.fields.map(arrowField));
  }
}

/** A block of records is a run of top-level values. Each is one record, or `Tag.table` and a table of many. */

import { ByteWriter } from './bytes.ts';
import { type DecodeOptions, Decoder, type Resolver } from './decoder.ts';
import { Encoder, holdsOnlyNumbers, type Linker, packNumbers } from './encoder.ts';
import { Tag } from './format.ts';
import { type StoredTable, Table } from './table.ts';
import { TableBuilder } from './table-builder.ts';

/** Records in memory. A typed array stands for its numbers. */
export type Batch = ArrayLike<unknown>;

/** The fewest records of one shape that make a table. Fewer are written one by one. */
const MIN_TABLE_RECORDS = 32;
/**
 * The longest back-off, in records. Each failed try at a table doubles the number that are written singly before the
 * next.
 */
const MAX_PAUSE_RECORDS = 4096;
/** Records are decoded this many at a time, so that the garbage collector frees most while they are young. */
const BATCH_LENGTH = 4096;

/** Encodes records into one block. */
export class BlockEncoder {
  readonly #encoder: Encoder;
  #table: TableBuilder | undefined;
  /** How many more records are written one by one before a table is tried. */
  #pause = 4;
  #nextPause = MIN_TABLE_RECORDS;

  constructor(linker: Linker, capacity?: number) {
    this.#encoder = new Encoder(linker, new ByteWriter(capacity));
  }

  /** The size of the block so far. It is an estimate while a table is being gathered. */
  get bytes(): number {
    return this.#encoder.out.length + (this.#table?.bytes ?? 0);
  }

  add(record: unknown): void {
    if (this.#table) {
      if (this.#table.add(record)) return;
      this.#endTable();
    } else if (--this.#pause < 0) {
      this.#table = TableBuilder.shapedLike(record);
      if (this.#table?.add(record)) return;
      this.#endTable();
    }
    this.#encoder.add(record);
  }

  addNumbers(numbers: Int32Array | Float64Array): void {
    this.#endTable();
    this.#write({ length: numbers.length, layout: null, columns: [numbers] });
  }

  finish(): Uint8Array<ArrayBuffer> {
    this.#endTable();
    return this.#encoder.finish();
  }

  #endTable(): void {
    const table = this.#table;
    const isWorthIt = table !== undefined && table.length >= MIN_TABLE_RECORDS;
    if (isWorthIt) this.#write(table.finish());
    else for (const record of table?.records() ?? []) this.#encoder.add(record);
    this.#table = undefined;
    this.#pause = isWorthIt ? 0 : this.#nextPause;
    this.#nextPause = isWorthIt ? MIN_TABLE_RECORDS : Math.min(this.#nextPause * 2, MAX_PAUSE_RECORDS);
  }

  #write(table: StoredTable): void {
    this.#encoder.out.byte(Tag.table);
    this.#encoder.add(table);
  }
}

/** Encodes a stream of records into blocks of about `blockBytes`. Each block decodes by itself. */
export class RecordWriter {
  /** The finished blocks. The caller may take them out as they appear. */
  readonly blocks: Uint8Array<ArrayBuffer>[] = [];
  count = 0;
  #finishedBytes = 0;
  #block: BlockEncoder | undefined;
  readonly #linker: Linker;
  readonly #blockBytes: number;

  constructor(linker: Linker, blockBytes: number) {
    this.#linker = linker;
    this.#blockBytes = blockBytes;
  }

  get bytes(): number {
    return this.#finishedBytes + (this.#block?.bytes ?? 0);
  }

  add(record: unknown): void {
    this.#block ??= new BlockEncoder(this.#linker);
    this.#block.add(record);
    this.count++;
    if (this.#block.bytes >= this.#blockBytes) this.flush();
  }

  addBatch(batch: Batch): void {
    if (batch.length < MIN_TABLE_RECORDS || !holdsOnlyNumbers(batch)) {
      for (let index = 0; index < batch.length; index++) this.add(batch[index]);
      return;
    }
    this.flush();
    const numbers = packNumbers(batch);
    const perBlock = Math.ceil(this.#blockBytes / numbers.BYTES_PER_ELEMENT);
    for (let start = 0; start < numbers.length; start += perBlock) {
      const piece = numbers.subarray(start, start + perBlock);
      this.#block = new BlockEncoder(this.#linker, piece.byteLength + 128);
      this.#block.addNumbers(piece);
      this.flush();
    }
    this.count += numbers.length;
  }

  /** Ends the block that is being written. */
  flush(): void {
    if (!this.#block) return;
    const block = this.#block.finish();
    this.blocks.push(block);
    this.#finishedBytes += block.length;
    this.#block = undefined;
  }
}

/** The records of one block, with its tables left as they are. Whoever reads the records may change them. */
export function* readPieces(
  block: Uint8Array,
  resolver: Resolver,
  options?: DecodeOptions,
): Generator<Batch | Table> {
  const decoder = new Decoder(block, resolver, options);
  const { input, inPlace } = decoder;
  const isAtTable = (): boolean => block[input.position] === Tag.table;
  while (decoder.hasNext) {
    if (isAtTable()) {
      input.position++;
      // Only primitives are ever taken out of a table's arrays, so those need not be copied.
      decoder.inPlace = true;
      const stored = decoder.next();
      decoder.inPlace = inPlace;
      yield Table.from(stored);
    } else {
      const batch: unknown[] = [];
      while (decoder.hasNext && batch.length < BATCH_LENGTH && !isAtTable()) batch.push(decoder.next());
      yield batch;
    }
  }
}

/** The records of one block. */
export function* readRecords(
  block: Uint8Array,
  resolver: Resolver,
  options?: DecodeOptions,
): Generator<Batch> {
  for (const piece of readPieces(block, resolver, options)) {
    if (!(piece instanceof Table)) yield piece;
    else {
      for (let from = 0; from < piece.length; from += BATCH_LENGTH) {
        yield piece.records(from, Math.min(piece.length, from + BATCH_LENGTH));
      }
    }
  }
}

export function appendBatch(records: unknown[], batch: Batch): void {
  for (let index = 0; index < batch.length; index++) records.push(batch[index]);
}

import { ByteWriter, damaged } from './bytes.ts';
import { Decoder, type Resolver } from './decoder.ts';
import { Encoder, holdsOnlyNumbers, type Linker, packNumbers } from './encoder.ts';

/** Records in memory. A typed array stands for its numbers. */
export type Batch = ArrayLike<unknown>;

/** A block's first value says whether records follow one by one, or one typed array of them. */
const PACKED = true;
const MIN_PACKED_RECORDS = 64;
/** Records are decoded this many at a time, so that most of them die young. */
const BATCH_LENGTH = 4096;

/** Encodes a stream of records into blocks of about `blockBytes`. Each block decodes by itself. */
export class RecordWriter {
  /** The finished blocks. The caller may take them out as they appear. */
  readonly blocks: Uint8Array<ArrayBuffer>[] = [];
  count = 0;
  private finishedBytes = 0;
  private encoder: Encoder | undefined;

  constructor(
    private readonly linker: Linker,
    private readonly blockBytes: number,
  ) {}

  get bytes(): number {
    return this.finishedBytes + (this.encoder?.out.length ?? 0);
  }

  add(record: unknown): void {
    const encoder = this.encoder ?? this.open(!PACKED);
    encoder.add(record);
    this.count++;
    if (encoder.out.length >= this.blockBytes) this.flush();
  }

  addBatch(batch: Batch): void {
    if (batch.length < MIN_PACKED_RECORDS || !holdsOnlyNumbers(batch)) {
      for (let index = 0; index < batch.length; index++) this.add(batch[index]);
      return;
    }
    this.flush();
    const numbers = packNumbers(batch);
    const perBlock = Math.ceil(this.blockBytes / numbers.BYTES_PER_ELEMENT);
    for (let start = 0; start < numbers.length; start += perBlock) {
      const piece = numbers.subarray(start, start + perBlock);
      this.open(PACKED, piece.byteLength + 64).add(piece);
      this.flush();
    }
    this.count += numbers.length;
  }

  /** Ends the block that is being written. */
  flush(): void {
    if (!this.encoder) return;
    const block = this.encoder.finish();
    this.blocks.push(block);
    this.finishedBytes += block.length;
    this.encoder = undefined;
  }

  private open(isPacked: boolean, capacity?: number): Encoder {
    this.encoder = new Encoder(this.linker, new ByteWriter(capacity));
    this.encoder.add(isPacked);
    return this.encoder;
  }
}

/** The records of one block. They are fresh copies, so whoever reads them may change them. */
export function* readRecords(block: Uint8Array, resolver: Resolver): Generator<Batch> {
  const packed = new Decoder(block, resolver, { inPlace: true });
  if (packed.next() === PACKED) {
    const numbers = packed.next();
    if (!(numbers instanceof Int32Array || numbers instanceof Float64Array))
      throw damaged('numbers are not packed');
    yield numbers;
    return;
  }
  const decoder = new Decoder(block, resolver);
  decoder.next();
  while (decoder.hasNext) {
    const batch: unknown[] = [];
    while (decoder.hasNext && batch.length < BATCH_LENGTH) batch.push(decoder.next());
    yield batch;
  }
}

export function appendBatch(records: unknown[], batch: Batch): void {
  for (let index = 0; index < batch.length; index++) records.push(batch[index]);
}

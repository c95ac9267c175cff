/**
 * Reads any range of a file in a zip archive, in little memory. The first read of a file unpacks all of it once, checks
 * it, and keeps the state of the decoder at the start of each segment. Later reads unpack only the segments they need.
 */

import { filledFile } from '../../blocks/filled-file.ts';
import { crc32 } from '../../core/crc32.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { KIB, MIB } from '../../core/limits.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import { RecentlyUsed } from '../../core/recently-used.ts';
import type { ZipEntry } from './directory.ts';
import { Inflater } from './inflater.ts';

const STORED = 0;
const DEFLATED = 8;
const OTHER_METHODS: Readonly<Record<number, string>> = {
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'zstd',
  95: 'xz',
};
const LOCAL_HEADER = { signature: 0x04034b50, bytes: 30, nameLengthAt: 26, extraLengthAt: 28 };

/** Small files are read with their neighbours, and large ones in large steps, since each read may go to a server. */
const SMALL_BLOCK_BYTES = 64 * KIB;
const LARGE_BLOCK_BYTES = 4 * MIB;
const INPUT_BYTES = MIB;
const MIN_SEGMENT_BYTES = 2 * MIB;
const MAX_SEGMENTS = 2048;

/** The blocks and the segments that were used last, of all the archives that are read together. */
export class ZipCache {
  readonly #pieces = new RecentlyUsed<string, Promise<Uint8Array>>(24);
  /** Files are read in the order of their paths, which need not be the archive's, so a small block is wanted again. */
  readonly #smallBlocks = new RecentlyUsed<string, Promise<Uint8Array>>(512);
  #owners = 0;

  /** Gives a function that gets one owner's pieces by their numbers. A failure is not kept. */
  forOwner(hasSmallBlocks = false): (index: number, make: () => Promise<Uint8Array>) => Promise<Uint8Array> {
    const owner = this.#owners++;
    const pieces = hasSmallBlocks ? this.#smallBlocks : this.#pieces;
    return (index, make) => {
      const key = `${owner} ${index}`;
      return pieces.get(key, () =>
        make().catch((thrown: unknown) => {
          pieces.delete(key);
          throw thrown;
        }),
      );
    };
  }
}

/** Gives a function that opens files of the archive. Nothing is read until one of them is. */
export function entryOpener(archive: ByteSource, cache: ZipCache): (entry: ZipEntry) => LoadableFile {
  const inBlocks = (blockBytes: number): ByteSource => {
    const cached = cache.forOwner(blockBytes === SMALL_BLOCK_BYTES);
    return inPieces(archive.name, archive.size, blockBytes, (index) =>
      cached(index, () => archive.read(index * blockBytes, (index + 1) * blockBytes)),
    );
  };
  const [small, large] = [inBlocks(SMALL_BLOCK_BYTES), inBlocks(LARGE_BLOCK_BYTES)];
  return (entry) => {
    const { packedSize } = entry;
    const source = packedSize < SMALL_BLOCK_BYTES ? small : packedSize > LARGE_BLOCK_BYTES ? large : archive;
    const reader = new EntryReader(source, entry, cache);
    return inPieces(reader.name, entry.size, reader.segmentBytes, (index) => reader.segment(index));
  };
}

function inPieces(
  name: string,
  size: number,
  pieceBytes: number,
  pieceAt: (index: number) => Promise<Uint8Array>,
): LoadableFile {
  return filledFile(name, size, async (bytes, start) => {
    for (let at = 0; at < bytes.length; ) {
      const from = (start + at) % pieceBytes;
      const piece = (await pieceAt(Math.floor((start + at) / pieceBytes))).subarray(
        from,
        from + bytes.length - at,
      );
      bytes.set(piece, at);
      at += pieceBytes - from;
    }
  });
}

class EntryReader {
  readonly name: string;
  readonly segmentBytes: number;
  readonly #archive: ByteSource;
  readonly #entry: ZipEntry;
  readonly #cached: ReturnType<ZipCache['forOwner']>;
  /** Where the packed bytes start in the archive. */
  #start = 0;
  /** The decoder at the start of each segment but the first. */
  readonly #decoders: Inflater[] = [];
  #checking: Promise<void> | undefined;

  constructor(archive: ByteSource, entry: ZipEntry, cache: ZipCache) {
    this.name = `${archive.name}/${entry.path}`;
    this.segmentBytes = Math.max(MIN_SEGMENT_BYTES, Math.ceil(entry.size / MAX_SEGMENTS));
    this.#archive = archive;
    this.#entry = entry;
    this.#cached = cache.forOwner();
  }

  async segment(index: number): Promise<Uint8Array> {
    this.#checking ??= this.#check().catch((thrown: unknown) => {
      this.#checking = undefined;
      throw thrown;
    });
    await this.#checking;
    return this.#cached(index, () => this.#unpack(index, this.#decoders[index]?.copy() ?? new Inflater()));
  }

  async #check(): Promise<void> {
    const { size, checksum, method } = this.#entry;
    this.#refuseUnreadable();
    await this.#findStart();
    const decoder = new Inflater();
    let found = 0;
    for (let index = 0; index * this.segmentBytes < size; index++) {
      if (index > 0 && method === DEFLATED) this.#decoders[index] = decoder.copy();
      const segment = await this.#unpack(index, decoder);
      found = crc32(segment, found);
      // A small file would otherwise be unpacked twice.
      if (size <= this.segmentBytes && found === checksum) await this.#cached(index, async () => segment);
    }
    if (found !== checksum) throw this.#damage('it fails its checksum');
  }

  #refuseUnreadable(): void {
    const { isEncrypted, isLink, method } = this.#entry;
    const refusal = (problem: string): TabclusterError =>
      new TabclusterError('BAD_INPUT', `${this.name} ${problem}`);
    if (isEncrypted) throw refusal('is encrypted. Unpack the archive with its password first.');
    if (isLink)
      throw refusal('is a symbolic link. Leave it out with pathGlobFilter, or unpack the archive first.');
    if (method === STORED || method === DEFLATED) return;
    const used = OTHER_METHODS[method] ?? `method ${method}`;
    throw refusal(`is compressed with ${used}, and only deflate is read in a zip archive. Unpack it first.`);
  }

  async #findStart(): Promise<void> {
    const { offset, packedSize, size, method } = this.#entry;
    const bytes = await this.#archive.read(offset, offset + LOCAL_HEADER.bytes);
    const header = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    if (header.byteLength < LOCAL_HEADER.bytes || header.getUint32(0, true) !== LOCAL_HEADER.signature)
      throw this.#damage('it is not where the archive lists it');
    const lengths =
      header.getUint16(LOCAL_HEADER.nameLengthAt, true) + header.getUint16(LOCAL_HEADER.extraLengthAt, true);
    this.#start = offset + LOCAL_HEADER.bytes + lengths;
    if (this.#start + packedSize > this.#archive.size || (method === STORED && packedSize !== size))
      throw this.#damage('it does not have the size that the archive lists');
  }

  /** @param decoder one that stands at the segment's start. It is left at its end. */
  async #unpack(index: number, decoder: Inflater): Promise<Uint8Array> {
    const { size, packedSize, method } = this.#entry;
    const [from, to] = [index * this.segmentBytes, Math.min(size, (index + 1) * this.segmentBytes)];
    if (method === STORED) return this.#archive.read(this.#start + from, this.#start + to);
    // The last segment has room for one more byte, which shows a file that is longer than its listed size.
    const segment = new Uint8Array(to - from + Number(to === size));
    let filled = 0;
    for (let isStuck = false; filled < segment.length && !decoder.hasEnded && !isStuck; ) {
      const { position } = decoder;
      const end = Math.min(packedSize, position + INPUT_BYTES);
      const input = await this.#archive.read(this.#start + position, this.#start + end);
      try {
        filled += decoder.inflate(input, segment.subarray(filled));
      } catch (cause) {
        throw this.#damage(messageOf(cause));
      }
      isStuck = input.length === 0;
    }
    if (filled !== to - from) throw this.#damage('it does not have the size that the archive lists');
    return segment.subarray(0, filled);
  }

  #damage(problem: string): TabclusterError {
    return new TabclusterError(
      'BAD_INPUT',
      `${this.name} is damaged (${problem}). Download or compress the archive again.`,
    );
  }
}

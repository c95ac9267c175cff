/** Decodes one column chunk into pages. Values stay as they are stored, and dictionary codes stay codes. */

import type { CompressionCodec, Compressors } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { decompressBrotli, decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { ungzip } from 'pako';
import { crc32 } from './crc32.ts';
import type { Stored } from './scalars.ts';
import { type Leaf, treePath } from './schema.ts';

export interface Chunk {
  readonly start: number;
  readonly end: number;
  readonly codec: CompressionCodec;
  /** How many levels it has, and how many bytes once decompressed, by the footer. */
  readonly levels: number;
  readonly rawBytes: number;
}

export type Page =
  | { readonly role: 'dictionary'; readonly values: ArrayLike<Stored> }
  | {
      readonly role: 'codes' | 'values';
      /** Those that are not NULL. */
      readonly values: ArrayLike<Stored>;
      readonly levels: number;
      /** Empty where they would all be at their highest, and all 0, respectively. */
      readonly definitions: readonly number[];
      readonly repetitions: readonly number[];
    };

/**
 * Snappy is built into hyparquet. Gzip and zstd get no buffer to fill, since a page that came out short would pass
 * for a whole one that ends in zeros.
 */
const compressors: Compressors = {
  GZIP: (input) => ungzip(input),
  BROTLI: decompressBrotli,
  ZSTD: (input) => decompressZstd(input),
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};

export function* pagesOf(bytes: Uint8Array, { codec, levels, rawBytes }: Chunk, leaf: Leaf): Generator<Page> {
  const { element } = leaf;
  const type = element.type ?? 'BYTE_ARRAY';
  const decoder = {
    pathInSchema: [],
    type,
    element,
    schemaPath: treePath(leaf),
    codec,
    compressors,
    parsers: DEFAULT_PARSERS,
  };
  const readerOf = (part: Uint8Array) => ({
    view: new DataView(part.buffer, part.byteOffset, part.length),
    offset: 0,
  });
  const reader = readerOf(bytes);
  for (let remaining = levels; remaining > 0; ) {
    const header = parquetHeader(reader);
    const { compressed_page_size: storedSize, uncompressed_page_size: size } = header;
    const stored = bytes.subarray(reader.offset, reader.offset + storedSize);
    if (stored.length !== storedSize || !(size <= rawBytes))
      throw new Error('a page is larger than its column');
    if (header.crc !== undefined && header.crc !== crc32(stored))
      throw new Error('a page fails its checksum');
    reader.offset += storedSize;
    const unpack = () => decompressPage(stored, size, codec, compressors);

    const {
      dictionary_page_header: dictionary,
      data_page_header: first,
      data_page_header_v2: second,
    } = header;
    if (dictionary) {
      if (dictionary.num_values > 8 * size) throw new Error('a dictionary has more values than fit in it');
      yield {
        role: 'dictionary',
        values: readPlain(readerOf(unpack()), type, dictionary.num_values, element.type_length),
      };
    }
    const described = first ?? second;
    if (!described) continue;
    remaining -= described.num_values;
    if (!(remaining >= 0)) throw new Error('a page has more values than its column');
    const page = first ? readDataPage(unpack(), first, decoder) : readDataPageV2(stored, header, decoder);
    yield {
      role: described.encoding.endsWith('_DICTIONARY') ? 'codes' : 'values',
      values: page.dataPage,
      levels: described.num_values,
      definitions: page.definitionLevels ?? [],
      repetitions: page.repetitionLevels,
    };
  }
}

export function lookUp<Item>(dictionary: ArrayLike<Item>, code: Stored | undefined): Item {
  const item = dictionary[code as number];
  if (item === undefined) throw new Error('a code is not in its dictionary');
  return item;
}

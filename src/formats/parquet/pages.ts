/** Decodes one column chunk into pages. Values stay as they are stored, and dictionary codes stay codes. */

import type { CompressionCodec, Compressors } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { readVarInt, readZigZagBigInt } from 'hyparquet/src/thrift.js';
import { decompressBrotli, decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { ungzip } from 'pako';
import { crc32 } from '../../core/crc32.ts';
import { MAX_LIBRARY_CODE_BITS, readCodes } from './codes.ts';
import type { Stored } from './scalars.ts';
import { type Leaf, treePath } from './schema.ts';
import { Unsupported } from './unsupported.ts';

export interface Chunk {
  readonly start: number;
  readonly end: number;
  readonly codec: CompressionCodec;
  /** The chunk's number of levels, and its bytes once decompressed, as the footer gives them. */
  readonly levels: number;
  readonly rawBytes: number;
  readonly isEncrypted?: boolean;
}

export type Page =
  | { readonly role: 'dictionary'; readonly values: ArrayLike<Stored> }
  | {
      readonly role: 'codes' | 'values';
      /** The page's values that are not NULL. */
      readonly values: ArrayLike<Stored>;
      readonly levels: number;
      /** The levels. `definitions` is empty if all are at their highest, and `repetitions` if all are 0. */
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

type Decoder = Parameters<typeof readDataPage>[2];
type Header = ReturnType<typeof parquetHeader>;
type DataPageHeader = NonNullable<Header['data_page_header']>;
type DataPageHeaderV2 = NonNullable<Header['data_page_header_v2']>;

/** A data page as hyparquet reads it, and the bytes of its values, which follow those of its levels. */
type DataPage = ReturnType<typeof readDataPage> & { readonly body: Uint8Array };

/** Reads an INT96 as raw bytes. hyparquet loses the day when the time of day is negative, as pyarrow has written it. */
const INT96_AS_BYTES = { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 12 } as const;

export function* pagesOf(bytes: Uint8Array, { codec, levels, rawBytes }: Chunk, leaf: Leaf): Generator<Page> {
  const element = leaf.element.type === 'INT96' ? { ...leaf.element, ...INT96_AS_BYTES } : leaf.element;
  const type = element.type ?? 'BYTE_ARRAY';
  const decoder = {
    pathInSchema: [],
    type,
    element,
    schemaPath: treePath(leaf),
    codec,
    parsers: DEFAULT_PARSERS,
  };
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

    const {
      dictionary_page_header: dictionary,
      data_page_header: first,
      data_page_header_v2: second,
    } = header;
    if (dictionary) {
      if (dictionary.num_values > 8 * size) throw new Error('a dictionary has more values than fit in it');
      const entries = readerOf(unpack(stored, size, codec));
      yield {
        role: 'dictionary',
        values: readPlain(entries, type, dictionary.num_values, element.type_length),
      };
    }
    const described = first ?? second;
    if (!described) continue;
    remaining -= described.num_values;
    if (!(remaining >= 0)) throw new Error('a page has more values than its column');
    const { body, dataPage, definitionLevels, repetitionLevels } = first
      ? readVersion1(unpack(stored, size, codec), first, decoder)
      : readVersion2(stored, header, decoder);
    if (type === 'INT32' && described.encoding === 'DELTA_BINARY_PACKED') mendFirstValue(dataPage, body);
    const hasCodes = described.encoding.endsWith('_DICTIONARY');
    const isWide = hasCodes && (body[0] ?? 0) > MAX_LIBRARY_CODE_BITS;
    yield {
      role: hasCodes ? 'codes' : 'values',
      values: isWide ? readCodes(body, dataPage.length) : dataPage,
      levels: described.num_values,
      definitions: definitionLevels ?? [],
      repetitions: repetitionLevels,
    };
  }
}

/**
 * DuckDB starts a page of unsigned 32-bit deltas with a value of up to 33 bits. hyparquet drops the top one, and so
 * gives every value of the page 2³¹ too little.
 */
function mendFirstValue(values: DataPage['dataPage'], body: Uint8Array): void {
  if (!(values instanceof Int32Array) || values.length === 0) return;
  const reader = readerOf(body);
  // The size of a block, its number of miniblocks and the number of values come first.
  for (let field = 0; field < 3; field++) readVarInt(reader);
  const error = Number(BigInt.asIntN(32, readZigZagBigInt(reader))) - (values[0] as number);
  if (error !== 0) values.set(values.map((value) => value + error));
}

function readVersion1(page: Uint8Array, header: DataPageHeader, decoder: Decoder): DataPage {
  const kindsOfLevel = [
    [getMaxRepetitionLevel(decoder.schemaPath), header.repetition_level_encoding],
    [getMaxDefinitionLevel(decoder.schemaPath), header.definition_level_encoding],
  ] as const;
  let body = page;
  for (const [highest, encoding] of kindsOfLevel) {
    if (highest === 0) continue;
    // hyparquet reads all levels as RLE.
    if (encoding === 'BIT_PACKED') throw new Unsupported('its levels have the obsolete encoding BIT_PACKED');
    body = body.subarray(4 + readerOf(body).view.getUint32(0, true));
  }
  return { ...readDataPage(page, header, decoder), body };
}

function readVersion2(stored: Uint8Array, header: Header, decoder: Decoder): DataPage {
  const own = header.data_page_header_v2 as DataPageHeaderV2;
  const levelBytes = own.repetition_levels_byte_length + own.definition_levels_byte_length;
  const codec = own.is_compressed === false ? 'UNCOMPRESSED' : decoder.codec;
  const rest = stored.subarray(levelBytes);
  const body =
    codec === 'UNCOMPRESSED' ? rest : unpack(rest, header.uncompressed_page_size - levelBytes, codec);
  return { ...readDataPageV2(stored, header, { ...decoder, compressors: { [codec]: () => body } }), body };
}

/**
 * Decompresses a page. An empty one, such as the dictionary of a column of NULLs, is special: the LZ4 decoders refuse
 * it.
 */
function unpack(stored: Uint8Array, size: number, codec: CompressionCodec): Uint8Array {
  return size === 0 ? new Uint8Array() : decompressPage(stored, size, codec, compressors);
}

function readerOf(bytes: Uint8Array) {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

export function lookUp<Item>(dictionary: ArrayLike<Item>, code: Stored | undefined): Item {
  const item = dictionary[code as number];
  if (item === undefined) throw new Error('a code is not in its dictionary');
  return item;
}

/** Decodes one column chunk into pages. Values stay as they are stored, and dictionary codes stay codes. */

import type { CompressionCodec, Encoding, SchemaElement } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { readDataPage } from 'hyparquet/src/datapage.js';
import { readVarInt, readZigZagBigInt } from 'hyparquet/src/thrift.js';
import { crc32 } from '../../core/crc32.ts';
import { readCodes, readerOf, readLevels } from './codes.ts';
import { decompress } from './decompress.ts';
import type { Stored } from './scalars.ts';
import type { Leaf } from './schema.ts';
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

/** A page's values that are not NULL. They are decoded when `values` is read, which must be before the next page is. */
export interface PageValues {
  readonly count: number;
  readonly values: ArrayLike<Stored>;
  /** Their bytes, if they have the plain encoding, for a reader that makes no object of each. */
  readonly plain?: Uint8Array | undefined;
}

interface Levels {
  readonly levels: number;
  /** `definitions` may be empty if all are at their highest, and `repetitions` if all are 0. */
  readonly definitions: Uint32Array;
  readonly repetitions: Uint32Array;
}

export type Page =
  | (PageValues & { readonly role: 'dictionary' })
  | (PageValues & Levels & { readonly role: 'values' })
  /** Its codes are valid until another page is read. */
  | (Levels & { readonly role: 'codes'; readonly values: Uint32Array });

type Header = ReturnType<typeof parquetHeader>;

/** A data page in its three parts. */
type Parts = readonly [repetitions: Uint8Array, definitions: Uint8Array, body: Uint8Array];

/** Reads an INT96 as raw bytes. hyparquet loses the day when the time of day is negative, as pyarrow has written it. */
const INT96_AS_BYTES = { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 12 } as const;

/** A page must be read before the next is asked for, which may overwrite its codes. */
export function* pagesOf(bytes: Uint8Array, { codec, levels, rawBytes }: Chunk, leaf: Leaf): Generator<Page> {
  const element = leaf.element.type === 'INT96' ? { ...leaf.element, ...INT96_AS_BYTES } : leaf.element;
  const repeated = leaf.path.slice(1).filter((step) => step.repetition_type === 'REPEATED').length;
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
      const entries = valuesOf(decompress(stored, size, codec), 'PLAIN', dictionary.num_values, element);
      yield Object.assign(entries, { role: 'dictionary' } as const);
    }
    const described = first ?? second;
    if (!described) continue;
    const { num_values: length, encoding } = described;
    remaining -= length;
    if (!(remaining >= 0 && length >= 0)) throw new Error('a page has more values than its column');
    const [repetitionBytes, definitionBytes, body] = first
      ? splitVersion1(decompress(stored, size, codec), first, repeated, leaf.defined)
      : splitVersion2(stored, header, codec);
    const repetitions = readLevels(repetitionBytes, repeated, 0, length);
    const definitions = readLevels(definitionBytes, leaf.defined, leaf.defined, length);
    const count = length - countOthers(definitions, leaf.defined);
    if (second && count !== length - second.num_nulls)
      throw new Error('a page has fewer or more values than it declares');
    const own = { levels: length, definitions, repetitions };
    yield encoding.endsWith('_DICTIONARY')
      ? { ...own, role: 'codes', values: readCodes(body, count) }
      : Object.assign(valuesOf(body, encoding, count, element), own, { role: 'values' } as const);
  }
}

function countOthers(levels: Uint32Array, level: number): number {
  let others = 0;
  for (let index = 0; index < levels.length; index++) if (levels[index] !== level) others++;
  return others;
}

function valuesOf(body: Uint8Array, encoding: Encoding, count: number, element: SchemaElement): PageValues {
  const type = element.type ?? 'BYTE_ARRAY';
  if (encoding === 'RLE' && type !== 'BOOLEAN') throw new Error('only booleans have the encoding RLE');
  return {
    count,
    plain: encoding === 'PLAIN' ? body : undefined,
    get values() {
      if (count === 0) return [];
      // hyparquet reads a page with no levels as one of a required column, whose path is empty.
      const header = {
        num_values: count,
        encoding,
        definition_level_encoding: 'RLE',
        repetition_level_encoding: 'RLE',
      } as const;
      const decoder = {
        pathInSchema: [],
        type,
        element,
        schemaPath: [],
        codec: 'UNCOMPRESSED' as const,
        parsers: DEFAULT_PARSERS,
      };
      // It reads past the end of a view, and gives views itself. A Snappy page never ends its buffer, and so is copied.
      const own = body.byteOffset + body.length === body.buffer.byteLength ? body : body.slice();
      const { dataPage } = readDataPage(own, header, decoder);
      if (type === 'INT32' && encoding === 'DELTA_BINARY_PACKED') mendFirstValue(dataPage, body);
      return dataPage;
    },
  };
}

/**
 * DuckDB starts a page of unsigned 32-bit deltas with a value of up to 33 bits. hyparquet drops the top one, and so
 * gives every value of the page 2³¹ too little.
 */
function mendFirstValue(values: ArrayLike<Stored>, body: Uint8Array): void {
  if (!(values instanceof Int32Array)) return;
  const reader = readerOf(body);
  // The size of a block, its number of miniblocks and the number of values come first.
  for (let field = 0; field < 3; field++) readVarInt(reader);
  const error = Number(BigInt.asIntN(32, readZigZagBigInt(reader))) - (values[0] as number);
  if (error !== 0) values.set(values.map((value) => value + error));
}

function splitVersion1(
  page: Uint8Array,
  header: NonNullable<Header['data_page_header']>,
  repeated: number,
  defined: number,
): Parts {
  let rest = page;
  const takeLevels = (highest: number, encoding: Encoding): Uint8Array => {
    if (highest === 0) return new Uint8Array();
    if (encoding === 'BIT_PACKED') throw new Unsupported('its levels have the obsolete encoding BIT_PACKED');
    const end = 4 + readerOf(rest).view.getUint32(0, true);
    const levels = rest.subarray(4, end);
    rest = rest.subarray(end);
    return levels;
  };
  return [
    takeLevels(repeated, header.repetition_level_encoding),
    takeLevels(defined, header.definition_level_encoding),
    rest,
  ];
}

function splitVersion2(stored: Uint8Array, header: Header, codec: CompressionCodec): Parts {
  const own = header.data_page_header_v2 as NonNullable<Header['data_page_header_v2']>;
  const middle = own.repetition_levels_byte_length;
  const end = middle + own.definition_levels_byte_length;
  const rest = stored.subarray(end);
  const isStored = own.is_compressed === false || codec === 'UNCOMPRESSED';
  const body = isStored ? rest : decompress(rest, header.uncompressed_page_size - end, codec);
  return [stored.subarray(0, middle), stored.subarray(middle, end), body];
}

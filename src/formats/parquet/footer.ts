import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import type { Field } from '../../columns/types.ts';
import { sparkSchemaEntries } from './spark-schema.ts';
import type { ColumnChunk, EncodedGroup } from './write.ts';
import { schemaFor } from './write-schema.ts';

export const MAGIC = new TextEncoder().encode('PAR1');

/** What the footer needs of a row group, whose bytes may be long gone. */
export type GroupLayout = Omit<EncodedGroup, 'bytes'> & { readonly size: number };

export function layoutOf({ bytes, ...rest }: EncodedGroup): GroupLayout {
  return { ...rest, size: bytes.length };
}

/** The parts of a Parquet file that holds those row groups. */
export function assembleFile(
  fields: readonly Field[],
  groups: readonly EncodedGroup[],
): Uint8Array<ArrayBuffer>[] {
  return [MAGIC, ...groups.map(({ bytes }) => bytes), footerOf(fields, groups.map(layoutOf)), MAGIC];
}

export function footerOf(fields: readonly Field[], groups: readonly GroupLayout[]): Uint8Array<ArrayBuffer> {
  let offset = BigInt(MAGIC.length);
  const placed = groups.map(({ rows, size, chunks }) => {
    const columns = chunks.map((chunk) => moved(chunk, offset));
    offset += BigInt(size);
    return {
      columns,
      num_rows: BigInt(rows),
      total_byte_size: chunks.reduce(
        (total, chunk) => total + (chunk.meta_data?.total_uncompressed_size ?? 0n),
        0n,
      ),
      total_compressed_size: BigInt(size),
    };
  });
  const footer = new ByteWriter();
  writeMetadata(footer, {
    version: 2,
    created_by: 'tabcluster',
    schema: schemaFor(fields),
    num_rows: placed.reduce((total, group) => total + group.num_rows, 0n),
    row_groups: placed,
    key_value_metadata: sparkSchemaEntries(fields),
    metadata_length: 0,
  });
  return new Uint8Array(footer.getBuffer());
}

function moved({ file_offset: start, meta_data: chunk }: ColumnChunk, by: bigint): ColumnChunk {
  const dictionary = chunk?.dictionary_page_offset;
  return {
    file_offset: start + by,
    meta_data: chunk && {
      ...chunk,
      data_page_offset: chunk.data_page_offset + by,
      dictionary_page_offset: dictionary === undefined ? undefined : dictionary + by,
    },
  };
}

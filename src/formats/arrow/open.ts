/** Finds the schema and the batches of an Arrow file or stream. */

import type { Schema } from '@uwdata/flechette';
import { Endianness } from '@uwdata/flechette/src/constants.js';
import { readInt32 } from '@uwdata/flechette/src/util/read.js';
import type { TypeRules } from '../../columns/types.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { MIB } from '../../core/limits.ts';
import { binaryFormatOf } from '../binary.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { Unsupported, unreadable } from '../parquet/unsupported.ts';
import { decodeFooter, readMessage, type Span, WindowedFile } from './messages.ts';
import { FILE_MAGIC, startsAsArrow } from './signature.ts';
import { type ArrowField, plainField } from './types.ts';

const MIN_SPLIT_BYTES = MIB;
const MAX_SPLIT_BYTES = 32 * MIB;

interface Entry {
  readonly span: Span;
  /** Undefined for a batch of records. */
  readonly dictionary?: { readonly id: number; readonly isDelta: boolean };
}

export interface ArrowFile {
  readonly schema: readonly ArrowField[];
  /** In the order in which they take effect. */
  readonly entries: readonly Entry[];
  /** False for a stream without the mark of its end, which its writer may not have finished. */
  readonly isClosed: boolean;
}

export async function openArrowFile(source: ByteSource, types: TypeRules = 'javascript'): Promise<ArrowFile> {
  const file = new WindowedFile(source);
  const head = await file.read(0, Math.min(source.size, 512));
  const isFileFormat = latin1(head).startsWith(FILE_MAGIC);
  try {
    const { schema, ...rest } = await (isFileFormat ? indexFile : indexStream)(file, source.size);
    if (schema.endianness === Endianness.Big) throw new Unsupported('it was written on a big-endian machine');
    if (schema.fields.length > MAX_COLUMNS) throw new Unsupported(`it has over ${MAX_COLUMNS} columns`);
    return { ...rest, schema: schema.fields.map((field) => plainField(field, types)) };
  } catch (cause) {
    // A stream from before Arrow 0.15 has no signature, so only a failure to read it shows that it is something else.
    if (startsAsArrow(head) || cause instanceof TabclusterError)
      throw unreadable(`The Arrow file ${source.name}`, cause);
    throw new TabclusterError('BAD_INPUT', `${source.name} ${whatElse(head)}`, { cause });
  }
}

function whatElse(head: Uint8Array): string {
  if (head.length === 0) return 'is empty. Export or download it again.';
  if (latin1(head).startsWith('FEA1')) return 'is in the first Feather format. Write it again as version 2.';
  if (head[0] === 0x1f && head[1] === 0x8b) return 'is gzipped. Unpack it first.';
  const other = binaryFormatOf(head);
  return other ? `is ${other.kind}, and not Arrow IPC.` : 'is not an Arrow IPC file or stream.';
}

type Index = Omit<ArrowFile, 'schema'> & { schema: Schema };

async function indexFile(file: WindowedFile, size: number): Promise<Index> {
  const tailStart = size - 4 - FILE_MAGIC.length;
  const tail = await file.read(tailStart, size);
  if (latin1(tail.subarray(4)) !== FILE_MAGIC) throw new Error('it is cut short');
  const footerStart = tailStart - readInt32(tail, 0);
  const { schema, dictionaries, records } = decodeFooter(await file.read(footerStart, tailStart));
  // The mark of the stream's end and some padding may come between, but not the rest of another file.
  const dataEnd = [...dictionaries, ...records].reduce((last, [, end]) => Math.max(last, end), 0);
  if (records.length > 0 && footerStart - dataEnd > 128) throw new Unsupported(JOINED);
  // In a file, a dictionary holds for every batch, wherever it stands, and is never replaced.
  const dictionary = { id: 0, isDelta: true };
  return {
    schema,
    entries: [...dictionaries.map((span) => ({ span, dictionary })), ...records.map((span) => ({ span }))],
    isClosed: true,
  };
}

const JOINED = 'it is several files joined into one: give read.arrow a list of them instead';

async function indexStream(file: WindowedFile, size: number): Promise<Index> {
  const first = await readMessage(file, 0);
  if (first.kind !== 'schema') throw new Error('it does not start with a schema');
  const schema = first.decode();
  const entries: Entry[] = [];
  for (let start = first.end; start < size; ) {
    const message = await readMessage(file, start);
    if (message.end > size) throw new Error('it is cut short');
    if (message.kind === 'end' && message.end === size) return { schema, entries, isClosed: true };
    if (message.kind === 'end' || message.kind === 'schema') throw new Unsupported(JOINED);
    const span: Span = [start, message.end];
    if (message.kind === 'records') entries.push({ span });
    else {
      const { id, isDelta } = message.decode();
      entries.push({ span, dictionary: { id, isDelta } });
    }
    start = message.end;
  }
  return { schema, entries, isClosed: false };
}

/** Cuts a file between its batches, into about `parallelism` ranges that can each be read alone. */
export function rangesOf({ entries }: ArrowFile, size: number, parallelism: number): Span[][] {
  const splitBytes = Math.min(MAX_SPLIT_BYTES, Math.max(MIN_SPLIT_BYTES, size / parallelism));
  const ranges: Span[][] = [];
  let inEffect: Entry[] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const entry of entries) {
    const { span, dictionary } = entry;
    if (dictionary) {
      if (!dictionary.isDelta) inEffect = inEffect.filter((each) => each.dictionary?.id !== dictionary.id);
      inEffect.push(entry);
    } else if (bytes >= splitBytes) {
      ranges.push(inEffect.map((each) => each.span));
      bytes = 0;
    }
    if (bytes < splitBytes) ranges.at(-1)?.push(span);
    bytes += span[1] - span[0];
  }
  return ranges;
}

function latin1(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes);
}

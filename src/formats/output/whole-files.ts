/** The encoder of `saveAsFiles`. */

import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { OutputEncoder } from '../../core/kernel.ts';
import { FrameWriter, MAX_BLOCK_BYTES } from './frames.ts';
import { textBytes } from './text-bytes.ts';

export const encodeFiles: OutputEncoder<null> = async function* (runs) {
  const frames = new FrameWriter();
  for await (const records of runs) {
    for (const record of records) {
      const [name, content] = pairOf(record);
      const file = frames.open([name]);
      const source = content instanceof Blob ? content : bytesOf(name, content);
      const size = source instanceof Blob ? source.size : source.length;
      for (let start = 0; start < size; start += MAX_BLOCK_BYTES) {
        // Bytes are copied, since the task may use the same array for its next record.
        const piece = source.slice(start, start + MAX_BLOCK_BYTES);
        file.write(piece instanceof Blob ? new Uint8Array(await piece.arrayBuffer()) : piece);
        yield* frames.blocks.splice(0);
      }
      file.end();
    }
  }
  frames.flush();
  yield* frames.blocks;
};

function pairOf(record: unknown): [name: string, content: unknown] {
  const isPair = Array.isArray(record) && record.length === 2;
  if (isPair && typeof record[0] === 'string') return [record[0], record[1]];
  const found = isPair ? `a name is ${describe(record[0])}` : `a record is ${describe(record)}`;
  throw new TabclusterError(
    'BAD_INPUT',
    `saveAsFiles needs [name, content] pairs whose names are strings, but ${found}.`,
  );
}

function bytesOf(name: string, content: unknown): Uint8Array {
  if (typeof content === 'string') return textBytes(content, `The text of ${JSON.stringify(name)}`);
  if (content instanceof ArrayBuffer) return new Uint8Array(content);
  if (ArrayBuffer.isView(content))
    return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
  const advice = content instanceof Promise ? 'Await it first.' : 'For other values, use JSON.stringify.';
  throw new TabclusterError(
    'BAD_INPUT',
    `The content of ${JSON.stringify(name)} must be text, bytes or a Blob, but is ${describe(content)}. ${advice}`,
  );
}

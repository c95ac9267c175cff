/** Both ends of a read of an output block over a link. */

import type { Executor } from '../core/executor.ts';
import type { Packed } from './messages.ts';
import { pack, unpack } from './serialization.ts';

export interface OutputPart {
  holder: string;
  id: string;
  start: number;
  end: number;
}

export async function serveOutput(
  holder: Executor | undefined,
  { id, start, end }: OutputPart,
): Promise<Packed | null> {
  const bytes = await holder?.read(id, start, end);
  return bytes ? pack(bytes) : null;
}

/** Undefined when the holder says that the block is gone. It rejects when the holder gives no usable answer. */
export async function fetchOutput(
  endpoint: { call(method: 'read', part: OutputPart): Promise<Packed | null> },
  { holder, id, start, end }: OutputPart,
): Promise<Uint8Array | undefined> {
  const pieces = await endpoint.call('read', { holder, id, start, end });
  return pieces ? unpack(pieces, end - start) : undefined;
}

/** One read or write of a file may move fewer bytes than it was asked to, and takes at most 2 GiB. */

import type { FileHandle } from 'node:fs/promises';
import { getSystemErrorMap } from 'node:util';
import { GIB } from '../../core/limits.ts';

export async function readFully<Bytes extends Uint8Array>(
  file: FileHandle,
  bytes: Bytes,
  position: number,
): Promise<Bytes> {
  for (let done = 0; done < bytes.length; ) {
    const { bytesRead } = await file.read(bytes, done, Math.min(GIB, bytes.length - done), position + done);
    if (bytesRead === 0) throw new Error('it ended early');
    done += bytesRead;
  }
  return bytes;
}

export async function writeFully(file: FileHandle, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    const { bytesWritten } = await file.write(
      bytes,
      done,
      Math.min(GIB, bytes.length - done),
      position + done,
    );
    done += bytesWritten;
  }
}

/** A system error in words, such as "permission denied". */
export function systemReason(cause: unknown): string | undefined {
  const { errno = 0 } = Object(cause) as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1];
}

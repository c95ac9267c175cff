import { closeSync, fsyncSync, mkdirSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { ProfileFile } from '../platform.ts';

/** A small file of a profile. It holds secrets, so only its owner can read it. */
export function profileFile(folder: string, name: string): ProfileFile {
  const path = join(folder, name);
  const failure = (what: string, cause: unknown): TabclusterError =>
    new TabclusterError('BAD_INPUT', `${path} cannot be ${what}: ${messageOf(cause)}`, { cause });
  return {
    path,
    read() {
      try {
        return readFileSync(path, 'utf8');
      } catch (thrown) {
        if ((thrown as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
        throw failure('read', thrown);
      }
    },
    write(text) {
      const draft = `${path}.${process.pid}.tmp`;
      try {
        mkdirSync(folder, { recursive: true, mode: 0o700 });
        const file = openSync(draft, 'w', 0o600);
        try {
          writeFileSync(file, text);
          fsyncSync(file);
        } finally {
          closeSync(file);
        }
        renameSync(draft, path);
      } catch (thrown) {
        throw failure('written', thrown);
      }
    },
  };
}

import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { Output } from '../output/output.ts';
import { DirectoryOutput } from './directory-output.ts';
import { download } from './download.ts';
import { ZipOutput } from './zip-output.ts';

/** Where a page writes: into the folder that `out` is the handle of, or else to downloads. */
export function pageOutput(out: unknown): Output {
  if (out === undefined) return new ZipOutput(async (name, zip) => download(name, zip));
  if ((Object(out) as FileSystemHandle).kind === 'directory')
    return new DirectoryOutput(out as FileSystemDirectoryHandle);
  throw new TabclusterError(
    'BAD_INPUT',
    `In a page, out must be a folder's handle, as from showDirectoryPicker({ mode: 'readwrite' }), but is ${describe(out)}.`,
  );
}

import { mapConcurrently } from '../../../core/map-concurrently.ts';
import { withPath } from '../../../platform/blob-file.ts';

/** Each entry takes a round trip to the browser's process. */
const OPENED_AT_ONCE = 32;

/** Every file under a dropped folder, each with its path from that folder's own name on. No content is read. */
export async function filesUnder(root: FileSystemDirectoryEntry): Promise<File[]> {
  const folders = [root];
  const files: FileSystemFileEntry[] = [];
  for (const folder of folders) {
    const reader = folder.createReader();
    // A reader gives at most 100 entries at a time, and then none.
    for (let entries = await nextEntries(reader); entries.length > 0; entries = await nextEntries(reader)) {
      for (const entry of entries) {
        if (entry.isDirectory) folders.push(entry as FileSystemDirectoryEntry);
        else files.push(entry as FileSystemFileEntry);
      }
    }
  }
  return mapConcurrently(files, OPENED_AT_ONCE, async (entry) =>
    withPath(
      await new Promise<File>((resolve, reject) => entry.file(resolve, reject)),
      entry.fullPath.slice(1),
    ),
  );
}

function nextEntries(reader: FileSystemDirectoryReader): Promise<FileSystemEntry[]> {
  return new Promise((resolve, reject) => reader.readEntries(resolve, reject));
}

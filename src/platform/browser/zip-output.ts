import {
  type FolderDraft,
  failingAs,
  type Output,
  type PlacedFile,
  SUCCESS_MARKER,
} from '../output/output.ts';
import { folderSteps } from '../output/paths.ts';

/** Makes a zip of each folder. It cannot see what was saved before, so every mode gives a new zip. */
export class ZipOutput implements Output {
  readonly #save: (name: string, zip: Blob) => Promise<void>;

  constructor(save: (name: string, zip: Blob) => Promise<void>) {
    this.#save = save;
  }

  async begin(path: string): Promise<FolderDraft> {
    const steps = folderSteps(path, 'the downloads');
    const attempt = failingAs(path, explain);
    /** The browser keeps Blobs outside the page's memory, and moves them to disk as they pile up. */
    const files = new Map<number, Blob[]>();
    return {
      existing: [],
      tellsCaseApart: false,
      append: (pieces) =>
        attempt(async () => {
          let last: Blob | undefined;
          for (const { file, bytes } of pieces) {
            last = new Blob([bytes]);
            files.set(file, [...(files.get(file) ?? []), last]);
          }
          // A read waits until the browser has taken the bytes, and fails if it had no room for them.
          await last?.slice(0, 1).arrayBuffer();
        }),
      commit: (placed) =>
        attempt(async () =>
          this.#save(`${steps.join('-')}.zip`, await zipOf(steps.join('/'), placed, files)),
        ),
      abort: async () => files.clear(),
    };
  }
}

function explain(cause: unknown): string | undefined {
  const isOutOfRoom = cause instanceof DOMException && cause.name === 'NotReadableError';
  return isOutOfRoom
    ? 'the browser has no room for a zip of that size. Write to a folder instead'
    : undefined;
}

/** The files are stored as they are: most are compressed already, and the page's one thread would be the bottleneck. */
async function zipOf(
  folder: string,
  placed: readonly PlacedFile[],
  files: Map<number, Blob[]>,
): Promise<Blob> {
  const { ZipWriter } = await import('@zip.js/zip.js/lib/zip-core-writer.js');
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const zip = new ZipWriter(writable, { level: 0, useWebWorkers: false });
  const fill = async (): Promise<void> => {
    for (const { file, path } of placed) await zip.add(`${folder}/${path}`, drained(files.get(file) ?? []));
    await zip.add(`${folder}/${SUCCESS_MARKER}`, drained([]));
    await zip.close();
  };
  const [whole] = await Promise.all([new Response(readable).blob(), fill()]);
  return whole;
}

/** Reads a file, and lets go of each piece as it does. The size tells the writer whether the file needs zip64. */
function drained(pieces: Blob[]): { readable: ReadableStream<Uint8Array>; size: number } {
  const size = pieces.reduce((sum, piece) => sum + piece.size, 0);
  const readable = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const piece = pieces.shift();
      if (piece) controller.enqueue(new Uint8Array(await piece.arrayBuffer()));
      else controller.close();
    },
  });
  return { readable, size };
}

/**
 * `Blob`, `File` and `ImageData` in the value format. A Blob travels as its bytes. Encoding cannot wait, and a Blob's
 * own methods all do, so each platform's way of reading one at once is here.
 */
import { TabclusterError } from '../errors.ts';
import { type ByteReader, type ByteWriter, damaged } from './bytes.ts';
import { Refusal } from './refusal.ts';

/** Undefined in Node. */
export const { ImageData: IMAGE_DATA } = globalThis as { ImageData?: typeof ImageData };

/** The Blobs that stand for a file on disk in Node, each with how to read it. */
export const diskBlobs = new WeakMap<Blob, () => Uint8Array>();

/** A page gets the bytes as a string, so it reads a long Blob in pieces. */
const PIECE_BYTES = 2 ** 24;

declare const FileReaderSync: (new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer }) | undefined;

interface NodeBlobHandle {
  getReader(): { pull(onChunk: (status: number, chunk?: ArrayBuffer) => void): void };
}

function readInPage(blob: Blob, out: ByteWriter): void {
  const request = new XMLHttpRequest();
  const url = URL.createObjectURL(blob);
  try {
    request.open('GET', url, false);
    request.overrideMimeType('text/plain;charset=x-user-defined');
    request.send();
  } finally {
    URL.revokeObjectURL(url);
  }
  const text = request.responseText;
  const { bytes, length } = out;
  // The first character is not the Blob's.
  for (let index = 1; index < text.length; index++) bytes[length + index - 1] = text.charCodeAt(index);
  out.length += text.length - 1;
}

/** The reader behind Node's own methods answers at once for bytes in memory. No public one does. */
function readInNode(blob: Blob, out: ByteWriter): void {
  const key = Object.getOwnPropertySymbols(blob).find(({ description }) => description === 'kHandle');
  const reader = (Reflect.get(blob, key as symbol) as NodeBlobHandle).getReader();
  for (let hasMore = true; hasMore; ) {
    let read: ArrayBuffer | undefined;
    hasMore = false;
    reader.pull((status, chunk) => {
      [hasMore, read] = [status > 0, chunk];
    });
    if (read) out.raw(new Uint8Array(read));
  }
}

export function writeBlobBytes(blob: Blob, out: ByteWriter): void {
  const end = out.length + blob.size;
  out.reserve(blob.size);
  let reason = 'it is a file that has changed, or that Node has not loaded';
  try {
    const fromDisk = diskBlobs.get(blob);
    if (fromDisk) out.raw(fromDisk());
    else if (typeof FileReaderSync === 'function')
      out.raw(new Uint8Array(new FileReaderSync().readAsArrayBuffer(blob)));
    else if (!IMAGE_DATA) readInNode(blob, out);
    else {
      reason = "it is a file that has changed, or the page's connect-src does not allow blob:";
      // Bytes that look like a byte order mark would choose the text's encoding, if they came first.
      for (let start = 0; start < blob.size; start += PIECE_BYTES)
        readInPage(new Blob([' ', blob.slice(start, start + PIECE_BYTES)]), out);
    }
    if (out.length === end) return;
  } catch {
    // A read that fails is refused as one that falls short is.
  }
  throw new Refusal(`a Blob that cannot be read: ${reason}`, 'Use `await blob.arrayBuffer()` in its place.');
}

export function writeBlob(blob: Blob, out: ByteWriter): void {
  const isFile = blob instanceof File;
  out.text(blob.type);
  out.byte(Number(isFile));
  if (isFile) {
    out.text(blob.name);
    out.float64(blob.lastModified);
  }
  out.count(blob.size);
  writeBlobBytes(blob, out);
}

export function readBlob(input: ByteReader): Blob {
  const type = input.text();
  const file = input.byte() ? { name: input.text(), lastModified: input.float64(), type } : undefined;
  const raw = input.raw(input.count());
  // A Blob cannot be made of shared memory.
  const parts = [raw.buffer instanceof ArrayBuffer ? raw : raw.slice()] as BlobPart[];
  return file ? new File(parts, file.name, file) : new Blob(parts, { type });
}

export function imageOf(width: number, colorSpace: string, pixels: object): ImageData {
  if (!IMAGE_DATA) {
    const problem =
      'An ImageData was sent to Node, which has none. Send { data, width, height } in its place.';
    throw new TabclusterError('UNSHIPPABLE', problem);
  }
  try {
    const pixelFormat = pixels instanceof Uint8ClampedArray ? 'rgba-unorm8' : 'rgba-float16';
    const settings = { colorSpace, pixelFormat } as ImageDataSettings;
    return new IMAGE_DATA(
      pixels as ImageDataArray,
      width,
      (pixels as ImageDataArray).length / 4 / width,
      settings,
    );
  } catch {
    throw damaged('an ImageData is malformed');
  }
}

import { deflateRaw } from 'pako';
import { crc32 } from '../../core/crc32.ts';
import { testBytes } from './files.ts';

export interface TestEntry {
  /** Bytes are a name in a legacy code page. */
  readonly name: string | Uint8Array;
  readonly content: string | Uint8Array;
  readonly isStored?: boolean;
  /** What the archive claims, in place of the truth. */
  readonly size?: number;
  readonly checksum?: number;
}

function littleEndian(width: 2 | 4, ...values: number[]): Uint8Array {
  return Uint8Array.from(
    values.flatMap((value) => [0, 8, 16, 24].slice(0, width).map((bits) => value >>> bits)),
  );
}

/** A zip archive that may hold what no writer would put in one. */
export function zipOf(...entries: TestEntry[]): Uint8Array<ArrayBuffer> {
  const files: Uint8Array[] = [];
  const listed: Uint8Array[] = [];
  let offset = 0;
  for (const entry of entries) {
    const [name, content] = [testBytes(entry.name), testBytes(entry.content)];
    const packed = entry.isStored ? content : deflateRaw(content, { level: 1 });
    const described = testBytes(
      littleEndian(2, 20, 0, entry.isStored ? 0 : 8, 0, 33),
      littleEndian(4, entry.checksum ?? crc32(content), packed.length, entry.size ?? content.length),
      littleEndian(2, name.length, 0),
    );
    const file = testBytes('PK\x03\x04', described, name, packed);
    files.push(file);
    listed.push(testBytes('PK\x01\x02\x14\0', described, new Uint8Array(10), littleEndian(4, offset), name));
    offset += file.length;
  }
  const directory = testBytes(...listed);
  const counts = littleEndian(2, 0, 0, entries.length, entries.length);
  return new Uint8Array(
    testBytes(...files, directory, 'PK\x05\x06', counts, littleEndian(4, directory.length, offset), '\0\0'),
  );
}

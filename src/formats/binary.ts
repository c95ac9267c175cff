interface Signature {
  /** The file's first bytes, with one character for each. */
  start: string;
  offset?: number;
  kind: string;
  advice: string;
}

const UNPACK = 'Unpack it first; only gzip, zstd and zip are read directly.';
const EXPORT = 'Export its data as CSV or text first.';

const SIGNATURES: readonly Signature[] = [
  {
    start: 'PK\x03\x04',
    kind: 'a zip archive or an Excel workbook',
    advice:
      'Read a workbook with read.xlsx. An archive is read as a folder if its name ends in .zip, unless it is in another.',
  },
  { start: '\xd0\xcf\x11\xe0', kind: 'an Excel or other Office file', advice: 'Save the sheet as CSV.' },
  { start: 'PAR1\x15', kind: 'a Parquet file', advice: EXPORT },
  { start: 'ARROW1\0\0', kind: 'an Arrow file', advice: 'Read it with spark.read.arrow.' },
  { start: 'SQLite format 3\0', kind: 'an SQLite database', advice: EXPORT },
  { start: '%PDF-', kind: 'a PDF document', advice: EXPORT },
  { start: '\x28\xb5\x2f\xfd', kind: 'a file that was compressed twice', advice: 'Unpack it once first.' },
  { start: '1AY&SY', offset: 4, kind: 'a bzip2 archive', advice: UNPACK },
  { start: '\xfd7zXZ\0', kind: 'an xz archive', advice: UNPACK },
  { start: '7z\xbc\xaf\x27\x1c', kind: 'a 7-Zip archive', advice: UNPACK },
  { start: 'ustar\0', offset: 257, kind: 'a tar archive', advice: UNPACK },
  { start: 'ustar  \0', offset: 257, kind: 'a tar archive', advice: UNPACK },
  { start: '\x1f\x8b\x08', kind: 'a file that was compressed twice', advice: 'Unpack it once first.' },
];

/** The well-known format that a file's first bytes announce, when it is not a text format. */
export function binaryFormatOf(head: Uint8Array): Pick<Signature, 'kind' | 'advice'> | undefined {
  return SIGNATURES.find(({ start, offset = 0 }) =>
    [...start].every((character, index) => head[offset + index] === character.charCodeAt(0)),
  );
}

/** Control codes other than those that text uses: tab, line ends, form feed, escape and the separators. */
export function isStrayControl(code: number): boolean {
  return code < 0x09 || (code > 0x0d && code < 0x1a);
}

/**
 * Whether a file is binary. 8% of random bytes are stray controls. A log with an odd NUL, or a Hive export, is still
 * text.
 */
export function looksBinary(head: Uint8Array): boolean {
  const controls = head.filter(isStrayControl).length;
  return head.includes(0) && controls > 4 && controls > head.length * 0.03;
}

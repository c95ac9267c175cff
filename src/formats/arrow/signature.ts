/** How Arrow data is told from anything else. A session needs this before it loads the rest. */

/** What the file format starts and ends with. */
export const FILE_MAGIC = 'ARROW1';

/** A table or a record batch of apache-arrow, or a table of Flechette. */
export interface ArrowTable {
  readonly schema: { readonly fields: readonly object[] };
  readonly numRows: number;
  getChildAt(index: number): unknown;
}

/** A stream starts with four bytes of 255, and then the length of its schema, which is a multiple of 8. */
export function startsAsArrow(bytes: Uint8Array): boolean {
  const head = String.fromCharCode(...bytes.subarray(0, 8));
  const isStream = head.startsWith('\xff\xff\xff\xff') && head.charCodeAt(4) % 8 === 0 && head.endsWith('\0');
  return isStream || head.startsWith(FILE_MAGIC);
}

export function isArrowTable(value: unknown): value is ArrowTable {
  const { schema, getChildAt } = Object(value) as Partial<ArrowTable>;
  return typeof getChildAt === 'function' && Array.isArray(schema?.fields);
}

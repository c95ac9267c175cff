import type { Field } from '../../columns/types.ts';

const FIXED_BYTES: Partial<Record<Field['type']['kind'], number>> = {
  null: 1,
  boolean: 1,
  integer: 4,
  date: 4,
  long: 8,
  double: 8,
  timestamp: 8,
};

/** The size of some columns of a text file once read. Those of no fixed size share the text evenly. */
export function estimateFromText(
  fields: readonly Field[],
  columns: readonly number[],
  rows: number,
  textBytes: number,
): number {
  const fixedBytes = fields.map(({ type }) => FIXED_BYTES[type.kind]);
  const share = textBytes / Math.max(1, fixedBytes.filter((bytes) => bytes === undefined).length);
  return columns.reduce((total, column) => {
    const bytes = fixedBytes[column];
    return total + (bytes === undefined ? 4 * rows + share : bytes * rows);
  }, 0);
}

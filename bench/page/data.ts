/** The data of every workload. `rivals/spark.py` and the SQL in `duckdb.ts` compute the same. */

/** A number from 0 up to `bound` that looks random. It is exact for every side: nothing passes 2^63. */
export function pick(index: number, bound: number): number {
  const mixed = Math.imul(index, 2654435761) >>> 0;
  return ((mixed ^ (mixed >>> 15)) >>> 0) % bound;
}

/** Totals in the order of their keys, as every side gives them. */
export function byKey<Key extends string | number, Value>(entries: Iterable<[Key, Value]>): [Key, Value][] {
  return [...entries].sort(([a], [b]) => (a < b ? -1 : 1));
}

export const REGIONS = 50;

/** Orders as a CSV of five columns, about 40 bytes a row, and that many more of text that never repeats. */
export function ordersCsv(rows: number, notes = 0): File {
  const notesOf = (text: (note: number) => string) =>
    Array.from({ length: notes }, (_, note) => `,${text(note)}`).join('');
  const parts: Blob[] = [new Blob([`id,day,region,product,amount${notesOf((note) => `note${note}`)}\n`])];
  for (let start = 0; start < rows; start += 50_000) {
    const lines = Array.from({ length: Math.min(50_000, rows - start) }, (_, offset) => {
      const id = start + offset;
      const day = `2024-${String(1 + (id % 12)).padStart(2, '0')}-${String(1 + (id % 28)).padStart(2, '0')}`;
      const rest = notesOf((note) => `n${pick(id * notes + note, 1e9).toString(36)}-${id}`);
      return `${id},${day},region-${pick(id, REGIONS)},item-${pick(id + 1, 10_000)},${pick(id + 2, 40_000) / 4}${rest}\n`;
    });
    parts.push(new Blob(lines));
  }
  return new File(parts, 'orders.csv');
}

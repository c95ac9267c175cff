/**
 * What the simulated operators do. A row is one byte, so a block of rows needs no codec: its upper five bits are
 * its key. Every result depends on the order of the input, so rows that come in another order are noticed.
 */

export type Rows = readonly number[];

const keyOf = (row: number): number => row >> 3;

/** Maps, filters and doubles rows, in a way of its own for each salt. */
export function transform(rows: Rows, salt: number): Rows {
  const output: number[] = [];
  for (const row of rows) {
    const next = (row * 37 + salt) & 255;
    if (next % 7 !== 0) output.push(next);
    if (next % 7 === 1) output.push(row);
  }
  return output;
}

/** What `transform` adds to an accumulator. It is never 0, so a partition that counts twice always shows. */
export function weigh(rows: Rows): number {
  return rows.reduce((total, row) => total + row, 1);
}

export function zipRows(left: Rows, right: Rows): Rows {
  return left.map((row, index) => (row + 3 * (right[index] ?? 0)) & 255);
}

/** The rows for each reducer, by key or in turn. */
export function scatter(rows: Rows, partition: number, reducers: number, isByKey: boolean): Rows[] {
  const sections = Array.from({ length: reducers }, (): number[] => []);
  for (const [index, row] of rows.entries())
    sections[(isByKey ? keyOf(row) : partition + index) % reducers]?.push(row);
  return sections;
}

function digests(rows: Rows): Map<number, number> {
  const byKey = new Map<number, number>();
  for (const row of rows) byKey.set(keyOf(row), ((byKey.get(keyOf(row)) ?? 0) * 3 + row) & 255);
  return byKey;
}

/** One row for each key. */
export function group(rows: Rows): Rows {
  return [...digests(rows)].map(([key, digest]) => (key * 8 + digest) & 255);
}

/** One row for each on the left, changed by those of its key on the right. */
export function joinRows(left: Rows, right: Rows): Rows {
  const byKey = digests(right);
  return left.map((row) => (row + (byKey.get(keyOf(row)) ?? 0)) & 255);
}

export function rangeRows(start: number, step: number, from: number, to: number): Rows {
  return Array.from({ length: to - from }, (_, index) => (start + (from + index) * step) & 255);
}

/** What a source knows of its rows without reading them again. */

export interface ColumnStatistics {
  readonly nulls?: number;
  /** The least and the greatest value, for a column that is held as numbers. */
  readonly range?: readonly [min: number, max: number];
  /** About how many different values there are, NULL aside. */
  readonly distinct?: number;
  /** For the result of a part of a query: the stored column that the values come from. */
  readonly base?: BaseColumn;
}

/** A stored column, before any filter. Two that are joined are taken to draw on one set of values. */
export interface BaseColumn {
  /** Compared by identity, to tell the columns of one scan. */
  readonly table: { readonly rows: number };
  readonly distinct: number;
  /** How far its greatest value is from its least, if that is known. */
  readonly span: number | undefined;
}

export interface TableStatistics {
  readonly rows: number;
  column(position: number): ColumnStatistics;
}

/** The statistics of a column whose rows are in several parts, each of which may hold the same values. */
export function mergeColumnStatistics(parts: readonly ColumnStatistics[]): ColumnStatistics {
  const reduced = (read: (part: ColumnStatistics) => number | undefined, merge: typeof Math.max) => {
    const values = parts.map(read);
    if (values.length === 0 || values.includes(undefined)) return undefined;
    return (values as number[]).reduce((a, b) => merge(a, b));
  };
  const min = reduced(({ range }) => range?.[0], Math.min);
  const max = reduced(({ range }) => range?.[1], Math.max);
  return {
    nulls: reduced(
      ({ nulls }) => nulls,
      (a, b) => a + b,
    ),
    range: min === undefined || max === undefined ? undefined : [min, max],
    distinct: reduced(({ distinct }) => distinct, Math.max),
  };
}

/** What a window function computes, and over which rows. It is plain data, and travels to workers. */

export type RankingName = 'row_number' | 'rank' | 'dense_rank' | 'percent_rank' | 'cume_dist';

/** A window function, with its constant arguments. `Aggregate` describes an aggregate function. */
export type WindowFunction<Aggregate> =
  | { readonly kind: 'ranking'; readonly name: RankingName }
  | { readonly kind: 'ntile'; readonly buckets: number }
  /** `lead`, or `lag` if `rows` is negative. Its operands are the value and the default. */
  | { readonly kind: 'offset'; readonly rows: number; readonly ignoresNulls: boolean }
  /** The value in a row of the frame. `place` counts from 1, and -1 is the last row. */
  | { readonly kind: 'nth'; readonly place: number; readonly ignoresNulls: boolean }
  | { readonly kind: 'aggregate'; readonly aggregate: Aggregate };

/** One end of the frame of a row. */
export type FrameEdge =
  | { readonly kind: 'unbounded' }
  /** So many rows after the row, or before it if negative. */
  | { readonly kind: 'rows'; readonly offset: number }
  /** The first or the last of the rows that tie with the row in the window's order. */
  | { readonly kind: 'peers' }
  /** The first or the last row whose `key` is within the row's `limit`. Both are positions among the operands. */
  | { readonly kind: 'value'; readonly key: number; readonly limit: number };

export interface WindowFrame {
  readonly lower: FrameEdge;
  readonly upper: FrameEdge;
}

export interface SortDirection {
  readonly ascending: boolean;
  readonly nullsFirst: boolean;
}

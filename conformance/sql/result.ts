/** A statement's result, spelled as in Spark's golden files. */

export interface Rows {
  /** Such as `struct<id:bigint,name:string>`. */
  readonly schema: string;
  /** A line for each row, with tabs between its cells. */
  readonly output: string;
}

export interface Failure {
  readonly errorClass: string;
  readonly message?: string;
}

export type Result = Rows | Failure;

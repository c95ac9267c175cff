/** What the planner needs from a table of files, whatever their format. */

import { type Field, STRING, type Value } from '../columns/types.ts';
import type { RddNode } from '../driver/lineage.ts';

/** A condition that every wanted row meets. A reader may use it to skip rows, and the planner checks it anyway. */
export type ScanFilter = { readonly column: number } & (
  | { readonly operator: '=' | '<' | '<=' | '>' | '>='; readonly value: Value }
  | { readonly operator: 'in'; readonly values: readonly Value[] }
  | { readonly operator: 'isnull' | 'isnotnull' }
);

export interface FileRelation {
  readonly format: string;
  readonly name: string;
  readonly fields: readonly Field[];
  /** A guess at the size of those columns once read, for choosing a join. */
  estimateBytes(columns: readonly number[]): number;
  /**
   * An RDD whose records are column batches with just those columns, in that order. Columns, here and in the
   * filters, are positions in `fields`. With none, the batches still have their lengths.
   */
  scan(columns: readonly number[], filters: readonly ScanFilter[]): RddNode;
}

/** The column that a relation has past its `fields`: the path of each row's file. */
export const FILE_PATH: Field = { name: 'input_file_name()', type: STRING, nullable: false };

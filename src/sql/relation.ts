/** What the planner needs from a table of files, whatever their format. */

import type { Expression } from '../columns/expression.ts';
import { type Field, STRING, type Value } from '../columns/types.ts';
import type { RddNode } from '../driver/lineage.ts';
import type { TableStatistics } from './plan/statistics.ts';

/** A condition that every wanted row meets. A reader may use it to skip rows, and the planner checks it anyway. */
export type ScanFilter = { readonly column: number } & (
  | { readonly operator: '=' | '<' | '<=' | '>' | '>='; readonly value: Value }
  | { readonly operator: 'in'; readonly values: readonly Value[] }
  | { readonly operator: 'isnull' | 'isnotnull' }
);

export interface Scan {
  /** Its records are column batches. */
  readonly rdd: RddNode;
  readonly files: readonly [read: number, all: number];
}

export interface FileRelation {
  readonly format: string;
  readonly name: string;
  readonly fields: readonly Field[];
  /** The names of the columns that `key=value` folders give. */
  readonly folderColumns?: readonly string[];
  /** A guess at the size of those columns once read, for choosing a join. */
  estimateBytes(columns: readonly number[]): number;
  statistics?(): TableStatistics | undefined;
  /**
   * Reads just those columns, in that order. With none, the batches still have their lengths. Columns, here and in the
   * filters, are positions in `fields`.
   * @param conditions all that wanted rows meet, with each column's position as its attribute's id
   */
  scan(columns: readonly number[], filters: readonly ScanFilter[], conditions: readonly Expression[]): Scan;
}

/** The column that a relation has past its `fields`: the path of each row's file. */
export const FILE_PATH: Field = { name: 'input_file_name()', type: STRING, nullable: false };

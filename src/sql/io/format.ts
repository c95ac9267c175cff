/** How a file format takes part in reading a table. `table.ts` does all that concerns there being many files. */

import type { Field } from '../../columns/types.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import type { RddNode } from '../../driver/lineage.ts';
import type { RangeWork } from '../../formats/splits.ts';
import type { TableStatistics } from '../plan/statistics.ts';
import type { ScanFilter } from '../relation.ts';
import type { SourceFile } from './source-file.ts';

/** One file, once its columns are known. Columns, here and in filters, are positions in its own `fields`. */
export interface OpenedFile {
  readonly fields: readonly Field[];
  /** What tasks scan in place of the file, for a format that is converted when it is opened. */
  readonly converted?: LoadableFile;
  /** A guess at the size of those columns once read. */
  estimateBytes(columns: readonly number[]): number;
  /** The count of its rows and what is known of its columns, for a format that learns those when it opens a file. */
  readonly statistics?: TableStatistics;
  /** The argument of the format's scan kernel. Each range may go to another task, and none means no rows. */
  plan(columns: readonly number[], filters: readonly ScanFilter[]): RangeWork<unknown, unknown>;
  /** Takes the place of `plan` where this is the only file, for a format that has a faster way then. */
  scanAlone?(columns: readonly number[], filters: readonly ScanFilter[]): RddNode;
}

export interface OpenRequest {
  readonly signal: AbortSignal;
  /** The declared columns, without those that folders give. */
  readonly schema: readonly Field[] | undefined;
  /** Whether the user has said that the files have different columns. */
  readonly mayDiffer: boolean;
}

export interface TableFormat {
  /** As in `read.csv`. */
  readonly name: string;
  /** The text of the module that holds the format's kernels. */
  readonly kernels: string;
  /** The export that yields the column batches of `ranges[partition]` of `files[0]`. */
  readonly scanKernel: string;
  readonly schema?: readonly Field[] | undefined;
  /**
   * Opens each file, in order. Null stands for a file with neither rows nor columns. The files' columns are then
   * matched by name, and their types widened.
   */
  open(files: readonly SourceFile[], request: OpenRequest): Promise<readonly (OpenedFile | null)[]>;
}

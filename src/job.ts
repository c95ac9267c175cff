/**
 * The types of what a job script is given. Start a script with `/// <reference types="tabcluster/job" />`, or list
 * this entry under `types` in tsconfig.json.
 */
import type * as tabcluster from './index.ts';
import type * as sql from './sql.ts';

declare global {
  /** The context. The script's end, or `sc.stop()`, frees what the run made. */
  const sc: tabcluster.Context;
  const spark: sql.Session;
  const F: typeof sql.F;
  const closure: typeof tabcluster.closure;
  const TaskContext: typeof tabcluster.TaskContext;
  /** The script's files by name. Reading a name that is not there is an error; `name in files` tests for one. */
  const files: Record<string, File>;
  /** What follows `--` on the command line. It is empty in the workbench. */
  const args: string[];
  /** Shows a table or chart in the page, and text on the command line. A DataFrame takes a job: await it. */
  function display(value: unknown): Promise<void>;
  /** Makes a download in the page, and a file under `--out` on the command line. */
  function save(name: string, content: string | Blob | ArrayBuffer | ArrayBufferView): Promise<void>;
}

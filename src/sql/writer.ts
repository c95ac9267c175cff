import type { Field } from '../columns/types.ts';
import { describe } from '../core/describe.ts';
import { TabclusterError } from '../core/errors.ts';
import { knownOptions, noMoreArguments } from '../driver/arguments.ts';
import type { SaveMode } from '../driver/output/options.ts';
import type { Engine } from './execution/engine.ts';
import { encodePieces, type WriteFormat } from './io/encode.ts';
import type {
  ArrowWriteOptions,
  CsvWriteOptions,
  FolderOptions,
  JsonWriteOptions,
  ParquetWriteOptions,
  WriteOptions,
} from './io/options.ts';
import type { LogicalPlan } from './plan/logical.ts';

/** Writes a DataFrame's rows: given a path, as a folder of part files, and otherwise as one file in a `Blob`. */
export class DataFrameWriter {
  readonly #engine: Engine;
  readonly #plan: LogicalPlan;
  readonly #preset: FolderOptions;

  /** @internal */
  constructor(engine: Engine, plan: LogicalPlan, preset: FolderOptions = {}) {
    this.#engine = engine;
    this.#plan = plan;
    this.#preset = preset;
  }

  /** A writer with the option of that name, for programs written as in Spark. */
  mode(mode: SaveMode): DataFrameWriter {
    return new DataFrameWriter(this.#engine, this.#plan, { ...this.#preset, mode });
  }

  /** A writer with the option of that name, for programs written as in Spark. */
  partitionBy(...columns: (string | readonly string[])[]): DataFrameWriter {
    return new DataFrameWriter(this.#engine, this.#plan, { ...this.#preset, partitionBy: columns.flat() });
  }

  csv(options?: CsvWriteOptions): Promise<Blob>;
  csv(path: string, options?: CsvWriteOptions & FolderOptions): Promise<void>;
  csv(...call: unknown[]): Promise<unknown> {
    return this.#write('write.csv', () => import('./io/write-csv.ts'), call);
  }

  json(options?: JsonWriteOptions): Promise<Blob>;
  json(path: string, options?: JsonWriteOptions & FolderOptions): Promise<void>;
  json(...call: unknown[]): Promise<unknown> {
    return this.#write('write.json', () => import('./io/write-json.ts'), call);
  }

  parquet(options?: ParquetWriteOptions): Promise<Blob>;
  parquet(path: string, options?: ParquetWriteOptions & FolderOptions): Promise<void>;
  parquet(...call: unknown[]): Promise<unknown> {
    return this.#write('write.parquet', () => import('./io/write-parquet.ts'), call);
  }

  arrow(options?: ArrowWriteOptions): Promise<Blob>;
  arrow(path: string, options?: ArrowWriteOptions & FolderOptions): Promise<void>;
  arrow(...call: unknown[]): Promise<unknown> {
    return this.#write('write.arrow', () => import('./io/write-arrow.ts'), call);
  }

  /** Loads a format's code, unless that has been done, and writes the rows with it. */
  async #write<Own>(
    operator: string,
    load: () => Promise<{ format: WriteFormat<Own> }>,
    call: readonly unknown[],
  ): Promise<unknown> {
    const path = typeof call[0] === 'string' ? call[0] : undefined;
    const [given, ...more] = call.slice(path === undefined ? 0 : 1) as [
      (Own & WriteOptions & FolderOptions)?,
    ];
    noMoreArguments(operator, 'a path as a string and options, or options alone', more);
    const fields = writableFields(this.#plan);
    const engine = this.#engine;
    return engine.use(this.#plan, (batches) =>
      engine.scope.act(given?.signal, async (signal) => {
        const { format } = await load();
        const own = knownOptions(operator, given, ...format.options, 'mode', 'partitionBy', 'signal');
        const { mode = this.#preset.mode, partitionBy = this.#preset.partitionBy } = own;
        if (path !== undefined) {
          const { writeFolder } = await import('./io/write-folder.ts');
          const encodingOf = (stored: readonly Field[]) => format.encoding(stored, own);
          return writeFolder(
            batches,
            { operator, path, fields, options: { mode, partitionBy }, encodingOf },
            signal,
          );
        }
        if (mode !== undefined || partitionBy !== undefined) {
          const advice = `Give it a path first, as in ${operator}('result', options).`;
          throw new TabclusterError('BAD_INPUT', `mode and partitionBy are for writing a folder. ${advice}`);
        }
        const encoding = format.encoding(fields, own);
        return encoding.assemble(await encodePieces(operator, batches, encoding, signal));
      }),
    );
  }
}

/** A plan's columns. It throws if no file could hold them. */
function writableFields({ output }: LogicalPlan): Field[] {
  const fields = output.map(({ name, type, nullable }) => ({ name, type, nullable }));
  checkWritable(fields);
  return fields;
}

function checkWritable(fields: readonly Field[]): void {
  if (fields.length === 0)
    throw new TabclusterError('ANALYSIS', 'A file needs at least one column, and there is none.');
  const seen = new Set<string>();
  for (const { name, type } of fields) {
    if (seen.has(name)) {
      throw new TabclusterError(
        'ANALYSIS',
        `A file cannot hold two columns named ${describe(name)}. Rename or drop one.`,
      );
    }
    seen.add(name);
    let inner = type;
    while (inner.kind === 'array') inner = inner.element;
    if (inner.kind === 'struct') checkWritable(inner.fields);
  }
}

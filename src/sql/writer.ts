import type { Field } from '../columns/types.ts';
import { entryOf } from '../columns/types.ts';
import { describe } from '../core/describe.ts';
import { TabclusterError } from '../core/errors.ts';
import { knownOptions, noMoreArguments, text } from '../driver/arguments.ts';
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
import {
  formatNamed,
  type GivenOptions,
  type OptionValue,
  oneOption,
  overPreset,
  withOptions,
} from './io/spark-options.ts';
import type { LogicalPlan } from './plan/logical.ts';

const FORMATS = ['csv', 'json', 'parquet', 'arrow'] as const;

/**
 * Writes a DataFrame's rows: given a path, as a folder of part files, and otherwise as one file in a `Blob`. `format`,
 * `mode`, `partitionBy`, `option` and `options` each give a new writer, and leave this one as it is.
 */
export class DataFrameWriter {
  readonly #engine: Engine;
  readonly #plan: LogicalPlan;
  readonly #preset: GivenOptions;
  readonly #format: string;

  /** @internal */
  constructor(engine: Engine, plan: LogicalPlan, preset: GivenOptions = {}, format = 'parquet') {
    this.#engine = engine;
    this.#plan = plan;
    this.#preset = preset;
    this.#format = format;
  }

  /** The format that `save` writes, which is otherwise Parquet. */
  format(name: string): DataFrameWriter {
    return new DataFrameWriter(this.#engine, this.#plan, this.#preset, formatNamed(name, FORMATS));
  }

  /** What a write does if its path exists. */
  mode(mode: SaveMode): DataFrameWriter {
    return this.option('mode', mode);
  }

  /** The columns whose values name folders. */
  partitionBy(...columns: (string | readonly string[])[]): DataFrameWriter {
    return this.option('partitionBy', columns.flat());
  }

  /** Sets an option as PySpark takes it: its name in any letter case, and its value also as text, such as `'true'`. */
  option(name: string, value: OptionValue): DataFrameWriter {
    return this.options(oneOption(name, value));
  }

  options(options: Readonly<Record<string, OptionValue>>): DataFrameWriter {
    return new DataFrameWriter(this.#engine, this.#plan, withOptions(this.#preset, options), this.#format);
  }

  /** Writes a folder at `path`, or at the option `path`. `options` are as `option` takes them, and may have `format`. */
  async save(path?: string, options: Readonly<Record<string, OptionValue>> = {}): Promise<void> {
    const { format = this.#format, ...added } = withOptions({}, options);
    const { path: presetPath, ...others } = withOptions(this.#preset, added);
    if (path !== undefined && presetPath !== undefined)
      throw new TabclusterError('BAD_INPUT', 'save takes a path or the option path, but was given both.');
    const writer = new DataFrameWriter(this.#engine, this.#plan, others);
    const write: (path: string) => Promise<void> = writer[formatNamed(format, FORMATS)];
    await write.call(writer, text('The path of save', path ?? presetPath));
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
    const [options, ...more] = call.slice(path === undefined ? 0 : 1) as [
      (Own & WriteOptions & FolderOptions)?,
    ];
    noMoreArguments(operator, 'a path as a string and options, or options alone', more);
    const given = overPreset(this.#preset, options);
    const fields = writableFields(this.#plan);
    const engine = this.#engine;
    return engine.scope.act(given?.signal, (signal) =>
      engine.use(this.#plan, signal, async (batches) => {
        const { format } = await load();
        const own = knownOptions(operator, given, ...format.options, 'mode', 'partitionBy', 'signal');
        const { mode, partitionBy } = own;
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
    while (inner.kind === 'array' || inner.kind === 'map')
      inner = inner.kind === 'map' ? entryOf(inner) : inner.element;
    if (inner.kind === 'struct') checkWritable(inner.fields);
  }
}

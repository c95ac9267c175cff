import type { TypeRules } from '../columns/types.ts';
import { TabclusterError } from '../core/errors.ts';
import { sourceList } from '../driver/operators/files.ts';
import type { Scope } from '../driver/scope.ts';
import type { FileSource, FileSources } from '../platform/platform.ts';
import { type DataFrame, dataFrameOver } from './dataframe.ts';
import type { Engine } from './execution/engine.ts';
import { fromFile } from './inputs.ts';
import type {
  ArrowOptions,
  CsvOptions,
  JsonOptions,
  ParquetOptions,
  TextOptions,
  XlsxOptions,
} from './io/options.ts';
import {
  forCsv,
  formatNamed,
  type GivenOptions,
  type OptionValue,
  oneOption,
  overPreset,
  withOptions,
} from './io/spark-options.ts';
import type { FileRelation } from './relation.ts';
import type { StructType } from './types.ts';

interface Format<Options> {
  open(
    scope: Scope,
    sources: readonly FileSource[],
    options: Options | undefined,
    types: TypeRules,
  ): Promise<FileRelation>;
}

const FORMATS = ['csv', 'json', 'parquet', 'arrow', 'xlsx', 'text'] as const;
/** The formats that read their values by a schema. For the others, a schema picks from the columns that they find. */
const PARSED_FORMATS = ['read.csv', 'read.json', 'read.xlsx'];

/**
 * Opens a file, a URL, a folder, a glob or a list of those, as one table. It learns the columns now, and each action reads
 * those that it needs. `format`, `option`, `options` and `schema` each give a new reader, and leave this one as it is.
 */
export class DataFrameReader {
  readonly #engine: Engine;
  readonly #preset: GivenOptions;

  /** @internal */
  constructor(engine: Engine, preset: GivenOptions = {}) {
    this.#engine = engine;
    this.#preset = preset;
  }

  /** The format that `load` reads, which is otherwise Parquet. */
  format(name: string): DataFrameReader {
    return this.option('format', formatNamed(name, FORMATS));
  }

  /** Sets an option as PySpark takes it: its name in any letter case, and its value also as text, such as `'true'`. */
  option(name: string, value: OptionValue): DataFrameReader {
    return this.options(oneOption(name, value));
  }

  options(options: Readonly<Record<string, OptionValue>>): DataFrameReader {
    return new DataFrameReader(this.#engine, withOptions(this.#preset, options));
  }

  schema(schema: string | StructType): DataFrameReader {
    return this.option('schema', schema);
  }

  /** Reads a source, or the option `path`. `options` are as `option` takes them, and may have `format` and `schema`. */
  async load(source?: FileSources, options: Readonly<Record<string, OptionValue>> = {}): Promise<DataFrame> {
    const { format = 'parquet', path, ...others } = withOptions(this.#preset, options);
    if (source !== undefined && path !== undefined)
      throw new TabclusterError('BAD_INPUT', 'load takes a source or the option path, but was given both.');
    return new DataFrameReader(this.#engine, others)[formatNamed(format, FORMATS)](
      (source ?? path) as FileSources,
    );
  }

  csv(source: FileSources, options?: CsvOptions): Promise<DataFrame> {
    return this.#open('read.csv', () => import('./io/csv.ts'), source, options);
  }

  json(source: FileSources, options?: JsonOptions): Promise<DataFrame> {
    return this.#open('read.json', () => import('./io/json.ts'), source, options);
  }

  parquet(source: FileSources, options?: ParquetOptions): Promise<DataFrame> {
    return this.#open('read.parquet', () => import('./io/parquet.ts'), source, options);
  }

  /** Arrow IPC, as files or streams, which includes Feather version 2. */
  arrow(source: FileSources, options?: ArrowOptions): Promise<DataFrame> {
    return this.#open('read.arrow', () => import('./io/arrow.ts'), source, options);
  }

  /** One sheet of an Excel workbook. */
  xlsx(source: FileSources, options?: XlsxOptions): Promise<DataFrame> {
    return this.#open('read.xlsx', () => import('./io/xlsx.ts'), source, options);
  }

  /** One string column, `value`, with a row for each line. */
  text(source: FileSources, options?: TextOptions): Promise<DataFrame> {
    return this.#open('read.text', () => import('./io/text.ts'), source, options);
  }

  /** Loads a format's code, unless that has been done, and opens the files with it. */
  async #open<Options>(
    operator: string,
    load: () => Promise<Format<Options>>,
    source: FileSources,
    options: Options | undefined,
  ): Promise<DataFrame> {
    const sources = sourceList(operator, source);
    const types = this.#engine.conf.get('types');
    const { open } = await load();
    const { format: _, schema, ...gathered } = this.#preset;
    const preset = operator === 'read.csv' ? forCsv(gathered) : gathered;
    const isParsed = PARSED_FORMATS.includes(operator);
    const all = overPreset(isParsed ? { ...preset, schema } : preset, options);
    const relation = await open(this.#engine.scope, sources, all, types);
    if (isParsed || schema === undefined) return dataFrameOver(this.#engine, fromFile(relation));
    const [{ withDeclaredColumns }, { fieldsOf }] = await Promise.all([
      import('./io/declared-columns.ts'),
      import('./io/option-checks.ts'),
    ]);
    const declared = fieldsOf(schema, types);
    if (operator === 'read.text' && declared[0]?.name !== 'value')
      throw new TabclusterError(
        'BAD_INPUT',
        'The one column of read.text is named value. Rename it with toDF.',
      );
    return dataFrameOver(
      this.#engine,
      withDeclaredColumns(fromFile(relation), declared, relation.folderColumns ?? []),
    );
  }
}

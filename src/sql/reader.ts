import type { TypeRules } from '../columns/types.ts';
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
import type { FileRelation } from './relation.ts';

interface Format<Options> {
  open(
    scope: Scope,
    sources: readonly FileSource[],
    options: Options | undefined,
    types: TypeRules,
  ): Promise<FileRelation>;
}

/** Opens a file, a URL, a folder, a glob or a list of those, as one table. It learns the columns now, and each action reads those that it needs. */
export class DataFrameReader {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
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
    return dataFrameOver(this.#engine, fromFile(await open(this.#engine.scope, sources, options, types)));
  }
}

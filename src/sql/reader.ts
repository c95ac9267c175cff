import { checkFileSource } from '../driver/operators/files.ts';
import type { Scope } from '../driver/scope.ts';
import type { FileSource } from '../platform/platform.ts';
import { DataFrame } from './dataframe.ts';
import type { Engine } from './execution/engine.ts';
import { fromFile } from './inputs.ts';
import type { CsvOptions, JsonOptions, ParquetOptions } from './io/options.ts';
import type { FileRelation } from './relation.ts';

interface Format<Options> {
  open(scope: Scope, file: FileSource, options: Options | undefined): Promise<FileRelation>;
}

/** Opens a `File`, a `Blob` or a URL. It learns the columns now, and each action reads those that it needs. */
export class DataFrameReader {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  csv(file: FileSource, options?: CsvOptions): Promise<DataFrame> {
    return this.#open('read.csv', () => import('./io/csv.ts'), file, options);
  }

  json(file: FileSource, options?: JsonOptions): Promise<DataFrame> {
    return this.#open('read.json', () => import('./io/json.ts'), file, options);
  }

  parquet(file: FileSource, options?: ParquetOptions): Promise<DataFrame> {
    return this.#open('read.parquet', () => import('./io/parquet.ts'), file, options);
  }

  /** Loads a format's code, unless that has been done, and opens a file with it. */
  async #open<Options>(
    operator: string,
    load: () => Promise<Format<Options>>,
    file: FileSource,
    options: Options | undefined,
  ): Promise<DataFrame> {
    checkFileSource(operator, file);
    const { open } = await load();
    return new DataFrame(this.#engine, fromFile(await open(this.#engine.scope, file, options)));
  }
}

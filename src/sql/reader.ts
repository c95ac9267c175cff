import type { FileSource } from '../driver/operators/files.ts';
import { DataFrame } from './dataframe.ts';
import type { Engine } from './execution/engine.ts';
import { fromFile } from './inputs.ts';
import {
  type CsvOptions,
  type JsonOptions,
  openCsv,
  openJson,
  openParquet,
  type ParquetOptions,
} from './io/read.ts';

/** Opens a `File`, a `Blob` or a URL. It learns the columns now, and each action reads those that it needs. */
export class DataFrameReader {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  async csv(file: FileSource, options?: CsvOptions): Promise<DataFrame> {
    return new DataFrame(this.#engine, fromFile(await openCsv(this.#engine.context, file, options)));
  }

  async json(file: FileSource, options?: JsonOptions): Promise<DataFrame> {
    return new DataFrame(this.#engine, fromFile(await openJson(this.#engine.context, file, options)));
  }

  async parquet(file: FileSource, options?: ParquetOptions): Promise<DataFrame> {
    return new DataFrame(this.#engine, fromFile(await openParquet(this.#engine.context, file, options)));
  }
}

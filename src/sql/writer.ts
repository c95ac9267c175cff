import type { Field } from '../columns/types.ts';
import type { Context } from '../driver/context.ts';
import type { RddNode } from '../driver/lineage.ts';
import type { Engine } from './execution/engine.ts';
import {
  type CsvWriteOptions,
  type JsonWriteOptions,
  type ParquetWriteOptions,
  writeCsv,
  writeJson,
  writeParquet,
} from './io/write.ts';
import type { LogicalPlan } from './plan/logical.ts';

/** Makes one file of a DataFrame's rows, in their order. */
export class DataFrameWriter {
  readonly #engine: Engine;
  readonly #plan: LogicalPlan;

  /** @internal */
  constructor(engine: Engine, plan: LogicalPlan) {
    this.#engine = engine;
    this.#plan = plan;
  }

  csv(options?: CsvWriteOptions): Promise<Blob> {
    return this.#write(writeCsv, options);
  }

  json(options?: JsonWriteOptions): Promise<Blob> {
    return this.#write(writeJson, options);
  }

  parquet(options?: ParquetWriteOptions): Promise<Blob> {
    return this.#write(writeParquet, options);
  }

  #write<Options>(
    write: (context: Context, fields: readonly Field[], batches: RddNode, options?: Options) => Promise<Blob>,
    options: Options | undefined,
  ): Promise<Blob> {
    const fields = this.#plan.output.map(({ name, type, nullable }) => ({ name, type, nullable }));
    return this.#engine.use(this.#plan, (batches) => write(this.#engine.context, fields, batches, options));
  }
}

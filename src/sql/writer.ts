import type { Field } from '../columns/types.ts';
import { describe } from '../core/describe.ts';
import { TabclusterError } from '../core/errors.ts';
import type { RddNode } from '../driver/lineage.ts';
import type { Scope } from '../driver/scope.ts';
import type { Engine } from './execution/engine.ts';
import type { CsvWriteOptions, JsonWriteOptions, ParquetWriteOptions } from './io/options.ts';
import type { LogicalPlan } from './plan/logical.ts';

interface Format<Options> {
  write(
    scope: Scope,
    fields: readonly Field[],
    batches: RddNode,
    options: Options | undefined,
  ): Promise<Blob>;
}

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
    return this.#write(() => import('./io/csv.ts'), options);
  }

  json(options?: JsonWriteOptions): Promise<Blob> {
    return this.#write(() => import('./io/json.ts'), options);
  }

  parquet(options?: ParquetWriteOptions): Promise<Blob> {
    return this.#write(() => import('./io/parquet.ts'), options);
  }

  /** Loads a format's code, unless that has been done, and writes the rows with it. */
  #write<Options>(load: () => Promise<Format<Options>>, options: Options | undefined): Promise<Blob> {
    const fields = this.#plan.output.map(({ name, type, nullable }) => ({ name, type, nullable }));
    return this.#engine.use(this.#plan, async (batches) => {
      checkWritable(fields);
      const { write } = await load();
      return write(this.#engine.scope, fields, batches, options);
    });
  }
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

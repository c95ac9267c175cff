/** `spark.catalog` and `spark.udf`: the names that SQL text can use. */

import { typeText } from '../columns/type-text.ts';
import { badArgument, text } from '../driver/arguments.ts';
import type { Engine } from './execution/engine.ts';
import type { Column } from './expressions/column.ts';
import type { TypeLike } from './expressions/declared-type.ts';
import { udf as makeUdf } from './expressions/functions.ts';
import { ruleNamed } from './expressions/registry.ts';
import type { Udf } from './expressions/syntax.ts';
import { udfsOfFunctions } from './expressions/udf-of-function.ts';
import type { View } from './views.ts';

export interface TableInfo {
  readonly name: string;
  readonly tableType: 'TEMPORARY';
  readonly isTemporary: true;
}

export interface ColumnInfo {
  readonly name: string;
  /** The type as `dtypes` spells it, such as `bigint`. */
  readonly dataType: string;
  readonly nullable: boolean;
}

/** A session's temporary views. Their names are the same in any letter case. */
export class Catalog {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** The views, in the order of their names. */
  async listTables(): Promise<TableInfo[]> {
    const names = this.#engine.catalog.views.names;
    return names.map((name) => ({ name, tableType: 'TEMPORARY', isTemporary: true }));
  }

  async tableExists(name: string): Promise<boolean> {
    return this.#engine.catalog.views.stored(text('The name of a view', name)) !== undefined;
  }

  async listColumns(table: string): Promise<ColumnInfo[]> {
    const { output } = this.#view(table).frame.plan;
    return output.map(({ name, type, nullable }) => ({ name, dataType: typeText(type), nullable }));
  }

  /** Whether SQL text can call a function of that name, built in or registered. */
  async functionExists(name: string): Promise<boolean> {
    const key = text('The name of a function', name).toLowerCase();
    return ruleNamed(key) !== undefined || this.#engine.catalog.hasUdf(key);
  }

  /** Removes a view, and frees its cached rows. Gives whether there was one. DataFrames made from it keep working. */
  dropTempView(name: string): boolean {
    const view = this.#engine.catalog.views.stored(text('The name of a view', name));
    if (view) this.#engine.unpersist(view.frame.plan);
    return this.#engine.catalog.views.drop(name);
  }

  /** As `cache` on the view's DataFrame. */
  cacheTable(name: string): void {
    this.#engine.cache(this.#view(name).frame.plan);
  }

  uncacheTable(name: string): void {
    this.#engine.unpersist(this.#view(name).frame.plan);
  }

  isCached(name: string): boolean {
    return this.#engine.isCached(this.#view(name).frame.plan);
  }

  #view(name: string): View {
    return this.#engine.catalog.views.get(text('The name of a view', name));
  }
}

/** The udfs that SQL text can call. */
export class UdfRegistration {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Names what `F.udf` or `F.batchUdf` made, with what its function captures now. Gives that udf back. */
  register<Made extends (...columns: never[]) => Column>(name: string, udf: Made): Made;
  /** The same as `register(name, F.udf(fn, returnType))`. */
  register<Args extends unknown[]>(
    name: string,
    fn: (...args: Args) => unknown,
    returnType?: TypeLike,
  ): ReturnType<typeof makeUdf>;
  register(name: string, fn: (...args: never[]) => unknown, returnType?: TypeLike): unknown {
    text('The name of a udf', name);
    if (typeof fn !== 'function') throw badArgument('What register is given', 'a udf or a function', fn);
    if (udfsOfFunctions.has(fn) && returnType !== undefined)
      throw badArgument('The type given to register', 'left out for a udf, which has its own', returnType);
    const made = udfsOfFunctions.has(fn) ? fn : makeUdf(fn, returnType);
    this.#engine.catalog.registerUdf(name, udfsOfFunctions.get(made) as Udf);
    return made;
  }
}

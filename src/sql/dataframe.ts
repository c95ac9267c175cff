import { typeText } from '../columns/type-text.ts';
import { TabclusterError } from '../core/errors.ts';
import { LINK, type ValueLink } from '../core/shipping/links.ts';
import {
  badArgument,
  checkpointName,
  flag,
  knownOptions,
  noMoreArguments,
  partitionCount,
  text,
} from '../driver/arguments.ts';
import type { ActionOptions } from '../driver/operators/actions.ts';
import { RDD } from '../driver/rdd.ts';
import { collectRows, columnList, explain, rowFields, type ShowOptions, show } from './actions.ts';
import { alias, boundColumn, drop, rename, renameAll } from './analysis/columns.ts';
import { continued, type DataFramePlan } from './analysis/dataframe-plan.ts';
import { analyzeJoin } from './analysis/join.ts';
import { dropMissing, type FillValue, fill } from './analysis/missing-values.ts';
import { analyzeSelect, checkKeys, withColumns } from './analysis/projection.ts';
import {
  analyzeFilter,
  analyzeLimit,
  analyzeRepartition,
  analyzeSort,
  deduplicate,
  withHint,
} from './analysis/rows.ts';
import { summarise } from './analysis/summary.ts';
import { analyzeUnion, analyzeUnionByName } from './analysis/union.ts';
import { refuseExtraArguments } from './argument-count.ts';
import type { Columns, DropnaOptions, Names, SortOrderOptions, SubsetOptions } from './arguments.ts';
import * as given from './arguments.ts';
import { type CompiledPlan, isRunnable } from './execution/compiler.ts';
import type { Engine } from './execution/engine.ts';
import { Column } from './expressions/column.ts';
import { parseExpression } from './expressions/parser.ts';
import { type Aggregates, GroupedData } from './grouped-data.ts';
import type { ArrowWriteOptions } from './io/options.ts';
import type { ExplainMode } from './plan/explain.ts';
import type { LogicalPlan } from './plan/logical.ts';
import { Schema } from './schema.ts';
import { DataFrameWriter } from './writer.ts';

/** A row, by column name. Give an action a type argument to say what the columns are. */
export type Row = Record<string, unknown>;

export type JoinHow =
  | 'inner'
  | 'cross'
  | 'outer'
  | `${'left' | 'right' | 'full'}${'' | 'outer' | '_outer'}`
  | `${'' | 'left' | 'left_'}${'semi' | 'anti'}`;

/**
 * A table that is computed on demand. Transformations are lazy, but check their names and types at once, and take
 * their udfs with what those capture at the time of the call. Actions run a job and return a promise.
 */
export class DataFrame {
  readonly #engine: Engine;
  #frame: DataFramePlan;
  /** The plan that was cached before `checkpoint` took its place. */
  #cachedBefore: LogicalPlan | undefined;
  #asRdd: { rows: RDD<Row>; compiled: CompiledPlan } | undefined;

  /** @internal */
  constructor(engine: Engine, frame: DataFramePlan) {
    this.#engine = engine;
    this.#frame = frame;
  }

  /** @internal */
  get [LINK](): ValueLink {
    const advice = 'Only the driver can use a DataFrame. Join it, or collect it and broadcast the rows.';
    return { kind: 'refused', what: 'a DataFrame', advice };
  }

  get columns(): string[] {
    return this.#frame.plan.output.map(({ name }) => name);
  }

  get schema(): Schema {
    return new Schema(this.#frame.plan.output);
  }

  /** Each column's name and type, such as `['id', 'bigint']`. */
  get dtypes(): [name: string, type: string][] {
    return this.#frame.plan.output.map(({ name, type }) => [name, typeText(type)]);
  }

  get rdd(): RDD<Row> {
    if (!this.#asRdd || !isRunnable(this.#asRdd.compiled)) {
      const fields = rowFields(this.#engine, this.#frame);
      const compiled = this.#engine.rdd(this.#frame.plan, { kind: 'rows', fields });
      this.#asRdd = { rows: new RDD(compiled.rdd), compiled };
    }
    return this.#asRdd.rows;
  }

  get write(): DataFrameWriter {
    return new DataFrameWriter(this.#engine, this.#frame.plan);
  }

  /** The rows as Arrow IPC bytes, which `tableFromIPC` of apache-arrow or Flechette makes a table of. */
  async toArrow(options?: ArrowWriteOptions): Promise<Uint8Array<ArrayBuffer>> {
    const { format = 'stream', signal } = knownOptions('toArrow', options, 'format', 'signal');
    return new Uint8Array(await (await this.write.arrow({ format, signal })).arrayBuffer());
  }

  /** A column of this DataFrame in particular, for telling the sides of a join apart. */
  col(name: string): Column {
    return new Column(boundColumn(this.#frame, text('The name of a column', name)));
  }

  toString(): string {
    return `DataFrame[${columnList(this.#frame)}]`;
  }

  // Transformations of columns

  select(...columns: Columns): DataFrame {
    return this.#with(analyzeSelect(this.#engine, this.#frame, given.syntaxesOf(columns)));
  }

  /** Takes Spark SQL, such as `'round(amount * rate, 2) AS tax'`. */
  selectExpr(...expressions: Names[]): DataFrame {
    return this.select(
      expressions.flat().map((sql) => new Column(parseExpression(text('An expression', sql)))),
    );
  }

  /** Adds a column, or replaces the one of that name. */
  withColumn(name: string, column: Column): DataFrame {
    return this.withColumns({ [text('The name given to withColumn', name)]: column });
  }

  withColumns(columns: Readonly<Record<string, Column>>): DataFrame {
    return this.#with(withColumns(this.#engine, this.#frame, given.namedColumnsFrom(columns)));
  }

  /** Renames a column. As in Spark, nothing happens if there is no such column. */
  withColumnRenamed(existing: string, name: string): DataFrame {
    return this.#with(
      rename(this.#engine, this.#frame, text('The old name', existing), text('The new name', name)),
    );
  }

  /** Removes columns. As in Spark, one that is not there is ignored. */
  drop(...columns: Columns): DataFrame {
    return this.#with(drop(this.#engine, this.#frame, columns.flat()));
  }

  /** Renames all the columns. */
  toDF(...names: Names[]): DataFrame {
    return this.#with(
      renameAll(
        this.#engine,
        this.#frame,
        names.flat().map((name) => text('A name given to toDF', name)),
      ),
    );
  }

  /** Names this DataFrame, so that its columns can be called `name.column`. */
  alias(name: string): DataFrame {
    return this.#with(alias(this.#frame, text('An alias', name)));
  }

  /** Replaces NULL and NaN: in every column of the value's kind, or in each column of an object such as `{ rate: 0 }`. */
  fillna(value: FillValue | Readonly<Record<string, FillValue>>, options?: SubsetOptions | Names): DataFrame {
    return this.#with(fill(this.#engine, this.#frame, value, given.subsetFrom('fillna', options)));
  }

  // Transformations of rows

  filter(condition: Column | string): DataFrame {
    const syntax =
      typeof condition === 'string'
        ? parseExpression(condition)
        : given.columnSyntax('A condition that is not SQL', condition);
    return this.#with(analyzeFilter(this.#engine, this.#frame, syntax));
  }

  where(condition: Column | string): DataFrame {
    return this.filter(condition);
  }

  /** Drops the rows that have NULL or NaN. */
  dropna(options?: DropnaOptions | 'any' | 'all'): DataFrame;
  dropna(options?: DropnaOptions | 'any' | 'all', ...more: unknown[]): DataFrame {
    noMoreArguments('dropna', 'one object such as { how, thresh, subset }', more);
    return this.#with(dropMissing(this.#engine, this.#frame, ...given.dropnaFrom(options)));
  }

  /** Sorts the rows, stably. NULL comes first when ascending, and NaN after every number. */
  orderBy(...columns: Columns | [...Columns, SortOrderOptions]): DataFrame {
    return this.#with(analyzeSort(this.#engine, this.#frame, given.sortKeysFrom(columns)));
  }

  sort(...columns: Columns | [...Columns, SortOrderOptions]): DataFrame {
    return this.orderBy(...columns);
  }

  limit(count: number): DataFrame {
    return this.#with(analyzeLimit(this.#frame, count));
  }

  distinct(): DataFrame {
    return this.dropDuplicates();
  }

  /** Keeps the first row of those that agree on these columns, or on all. */
  dropDuplicates(subset?: Names | SubsetOptions, ...more: string[]): DataFrame {
    return this.#with(deduplicate(this.#frame, given.subsetFrom('dropDuplicates', subset)?.concat(more)));
  }

  groupBy(...columns: Columns): GroupedData {
    const [engine, frame, keys] = [this.#engine, this.#frame, given.syntaxesOf(columns)];
    checkKeys(engine, frame, keys);
    return new GroupedData(engine, frame, (aggregates) =>
      this.#with(analyzeSelect(engine, frame, aggregates, keys)),
    );
  }

  /** Aggregates all the rows into one. */
  agg(...aggregates: Aggregates): DataFrame {
    return this.groupBy().agg(...aggregates);
  }

  /** The count, mean, standard deviation, least and greatest of the numeric and string columns, as a DataFrame. */
  describe(...columns: Names[]): DataFrame {
    const chosen = columns.flat().length > 0 ? this.select(...columns) : this;
    return this.#with(summarise(this.#engine, chosen.#frame));
  }

  // Transformations of two DataFrames

  /**
   * Joins this DataFrame with another.
   * @param on a condition, or the names of columns that both have, which the result has once and first
   */
  join(other: DataFrame, on?: Names | Column | readonly Column[] | null, how: JoinHow = 'inner'): DataFrame {
    return this.#with(
      analyzeJoin(this.#engine, this.#frame, this.#frameOf('join', other), given.joinOnFrom(on), how),
    );
  }

  crossJoin(other: DataFrame): DataFrame {
    return this.join(other, null, 'cross');
  }

  /** Appends the rows of another DataFrame. Columns are matched by position, and repeated rows are kept. */
  union(other: DataFrame): DataFrame;
  union(other: DataFrame, ...more: unknown[]): DataFrame {
    noMoreArguments('union', 'one DataFrame', more);
    return this.#with(analyzeUnion(this.#frame, this.#frameOf('union', other)));
  }

  unionAll(other: DataFrame): DataFrame;
  unionAll(other: DataFrame, ...more: unknown[]): DataFrame {
    noMoreArguments('unionAll', 'one DataFrame', more);
    return this.union(other);
  }

  unionByName(other: DataFrame, options?: { allowMissingColumns?: boolean }): DataFrame {
    const { allowMissingColumns } = knownOptions('unionByName', options, 'allowMissingColumns');
    return this.#with(
      analyzeUnionByName(
        this.#frame,
        this.#frameOf('unionByName', other),
        flag('allowMissingColumns', allowMissingColumns, false),
      ),
    );
  }

  // Partitioning, hints and caching

  /** Shuffles the rows into new partitions: evenly or, given columns, by the hash of those. */
  repartition(countOrColumn: number | Columns[number], ...columns: Columns): DataFrame {
    const count = typeof countOrColumn === 'number' ? partitionCount('repartition', countOrColumn) : null;
    const keys = given.syntaxesOf(typeof countOrColumn === 'number' ? columns : [countOrColumn, ...columns]);
    return this.#with(analyzeRepartition(this.#engine, this.#frame, count, keys));
  }

  /** Merges neighbouring partitions, with no shuffle. */
  coalesce(count: number): DataFrame {
    const { plan: child } = this.#frame;
    return this.#with(
      continued(this.#frame, {
        kind: 'coalesce',
        child,
        count: partitionCount('coalesce', count),
        output: child.output,
      }),
    );
  }

  /** `'broadcast'` or `'shuffle_hash'` for a side of a join, or `'repartition'` or `'coalesce'` with their arguments. */
  hint(name: string, ...parameters: (number | string | Column)[]): DataFrame {
    const method = text('The name of a hint', name).toLowerCase();
    if (method === 'repartition' || method === 'coalesce') return this[method](...(parameters as [number]));
    return this.#with(withHint(this.#engine, this.#frame, name));
  }

  /** Keeps this DataFrame's data on the executors, from the first action that computes it. */
  cache(): this {
    this.#engine.cache(this.#frame.plan);
    return this;
  }

  persist(): this {
    return this.cache();
  }

  unpersist(): this {
    this.#engine.unpersist(this.#frame.plan);
    if (this.#cachedBefore) this.#engine.unpersist(this.#cachedBefore);
    this.#cachedBefore = undefined;
    return this;
  }

  get isCached(): boolean {
    return this.#cachedBefore !== undefined || this.#engine.isCached(this.#frame.plan);
  }

  /**
   * Stores this DataFrame's rows on the driver's disk, from the first action that computes them, and then forgets its
   * plan. With a name, a later run of the same query goes on from the partitions that are there.
   */
  checkpoint(name?: string): this {
    const { id, plan, entries } = this.#frame;
    this.#frame = { id, plan: this.#engine.checkpoint(plan, checkpointName(name)), entries };
    if (this.#engine.isCached(plan)) this.#cachedBefore = plan;
    this.#asRdd = undefined;
    return this;
  }

  // Actions

  collect<Result extends object = Row>(options?: ActionOptions): Promise<Result[]> {
    return this.#rows('collect', options);
  }

  async take<Result extends object = Row>(count: number, options?: ActionOptions): Promise<Result[]> {
    return this.limit(count).#rows('take', options);
  }

  /** The first row, or `null` if there is none. */
  async first<Result extends object = Row>(options?: ActionOptions): Promise<Result | null> {
    return (await this.limit(1).#rows<Result>('first', options))[0] ?? null;
  }

  async count(options?: ActionOptions): Promise<number> {
    const [row] = await this.groupBy().count().#rows<{ count: number | bigint }>('count', options);
    return Number(row?.count);
  }

  async isEmpty(options?: ActionOptions): Promise<boolean> {
    return (await this.select().limit(1).#rows('isEmpty', options)).length === 0;
  }

  /**
   * Prints the first rows as a table.
   * @param truncate the most characters in a cell. `true` means 20, and `false` no limit.
   */
  show(count = 20, truncate: boolean | number = true, options?: ShowOptions): Promise<void> {
    return show(this.#engine, this.#frame, count, truncate, options);
  }

  printSchema(): void {
    this.#engine.print(this.schema.treeString());
  }

  /** Prints the plan that `collect` would run now. `true` means `'extended'`. */
  explain(mode: ExplainMode | boolean = 'simple'): void {
    explain(this.#engine, this.#frame, mode);
  }

  #with(frame: DataFramePlan): DataFrame {
    return new DataFrame(this.#engine, frame);
  }

  #frameOf(operator: string, other: unknown): DataFramePlan {
    if (!(other instanceof DataFrame)) throw badArgument(`What ${operator} is given`, 'a DataFrame', other);
    if (other.#engine === this.#engine) return other.#frame;
    throw new TabclusterError('BAD_INPUT', `${operator} was given a DataFrame of another context.`);
  }

  #rows<Result>(action: string, options: ActionOptions | undefined): Promise<Result[]> {
    return collectRows(this.#engine, this.#frame, action, options) as Promise<Result[]>;
  }
}

refuseExtraArguments(DataFrame.prototype, [
  'col',
  'withColumn',
  'withColumns',
  'withColumnRenamed',
  'alias',
  'fillna',
  'filter',
  'where',
  'limit',
  'distinct',
  'crossJoin',
  'coalesce',
] satisfies (keyof DataFrame)[]);

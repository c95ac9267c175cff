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
import { boundColumn } from './analysis/columns.ts';
import type { DataFramePlan } from './analysis/dataframe-plan.ts';
import { refuseExtraArguments } from './argument-count.ts';
import type {
  Columns,
  DropnaOptions,
  Names,
  SampleOptions,
  SortOrderOptions,
  SubsetOptions,
} from './arguments.ts';
import * as given from './arguments.ts';
import { type CompiledPlan, isRunnable } from './execution/compiler.ts';
import type { Engine } from './execution/engine.ts';
import { Column, syntaxOf } from './expressions/column.ts';
import { parseExpression } from './expressions/parser.ts';
import { type Aggregates, GroupedData } from './grouped-data.ts';
import type { ArrowWriteOptions } from './io/options.ts';
import type { ExplainMode } from './plan/explain.ts';
import type { LogicalPlan } from './plan/logical.ts';
import type { PlainValue, Query, QueryOf } from './query/query.ts';
import type { Row } from './row.ts';
import { Schema } from './schema.ts';
import { DataFrameStatFunctions } from './stat-functions.ts';
import type { AnalyzedQuery } from './views.ts';
import { DataFrameWriter } from './writer.ts';

export type JoinHow =
  | 'inner'
  | 'cross'
  | 'outer'
  | `${'left' | 'right' | 'full'}${'' | 'outer' | '_outer'}`
  | `${'' | 'left' | 'left_'}${'semi' | 'anti'}`;

/** The methods for missing values, as `df.na` has them. */
export interface DataFrameNaFunctions {
  fill: DataFrame['fillna'];
  drop: DataFrame['dropna'];
  replace: DataFrame['replace'];
}

type WithoutInput<Node> = Node extends { input: Query } ? Omit<Node, 'input'> : never;

const DESCRIBED = ['count', 'mean', 'stddev', 'min', 'max'];
const SUMMARISED = ['count', 'mean', 'stddev', 'min', '25%', '50%', '75%', 'max'];

/**
 * A table that is computed on demand. Transformations are lazy, but check their names and types at once, and take
 * their udfs with what those capture at the time of the call. Actions run a job and return a promise.
 */
export class DataFrame {
  readonly #engine: Engine;
  #analyzed: AnalyzedQuery;
  /** The plan that was cached before `checkpoint` took its place. */
  #cachedBefore: LogicalPlan | undefined;
  #asRdd: { rows: RDD<Row>; compiled: CompiledPlan } | undefined;

  /** @internal */
  constructor(engine: Engine, analyzed: AnalyzedQuery) {
    this.#engine = engine;
    this.#analyzed = analyzed;
  }

  /** @internal The unresolved plan. */
  get query(): Query {
    return this.#analyzed.query;
  }

  get #frame(): DataFramePlan {
    return this.#analyzed.frame;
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

  get na(): DataFrameNaFunctions {
    return { fill: this.fillna.bind(this), drop: this.dropna.bind(this), replace: this.replace.bind(this) };
  }

  get stat(): DataFrameStatFunctions {
    return new DataFrameStatFunctions(this.#engine, this.#analyzed);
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
    return this.#then({ kind: 'project', items: given.syntaxesOf(columns) });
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
    return this.#then({ kind: 'withColumns', columns: given.namedColumnsFrom(columns) });
  }

  /** Renames a column. As in Spark, nothing happens if there is no such column. */
  withColumnRenamed(existing: string, name: string): DataFrame {
    return this.withColumnsRenamed({ [text('The old name', existing)]: name });
  }

  /** Renames columns, one after another, by an object such as `{ amount: 'total' }`. */
  withColumnsRenamed(names: Readonly<Record<string, string>>): DataFrame {
    return this.#then({ kind: 'rename', names: given.renamingsFrom(names) });
  }

  /** Removes columns. As in Spark, one that is not there is ignored. */
  drop(...columns: Columns): DataFrame {
    const dropped = columns.flat().map((column) => (typeof column === 'string' ? column : syntaxOf(column)));
    return this.#then({ kind: 'drop', columns: dropped });
  }

  /** Renames all the columns. */
  toDF(...names: Names[]): DataFrame {
    return this.#then({
      kind: 'toDF',
      names: names.flat().map((name) => text('A name given to toDF', name)),
    });
  }

  /** Names this DataFrame, so that its columns can be called `name.column`. */
  alias(name: string): DataFrame {
    return this.#then({ kind: 'alias', name: text('An alias', name) });
  }

  /** Replaces NULL and NaN: in every column of the value's kind, or in each column of an object such as `{ rate: 0 }`. */
  fillna(
    value: PlainValue | Readonly<Record<string, PlainValue>>,
    options?: SubsetOptions | Names,
  ): DataFrame {
    return this.#then({ kind: 'fillMissing', ...given.fillFrom(value, options) });
  }

  /** Replaces values, in the columns of their kind. A list of old values takes one new value, or one for each. */
  replace(
    old: PlainValue | readonly PlainValue[],
    value: PlainValue | null | readonly (PlainValue | null)[],
    options?: SubsetOptions | Names,
  ): DataFrame;
  replace(
    values: ReadonlyMap<PlainValue, PlainValue | null> | Readonly<Record<string, string | null>>,
    options?: SubsetOptions | Names,
  ): DataFrame;
  replace(old: unknown, value?: unknown, options?: SubsetOptions | Names): DataFrame {
    return this.#then({ kind: 'replace', ...given.replaceFrom(old, value, options) });
  }

  /** Turns each of the `values` columns, or with `null` each that is not among `ids`, into a row of its name and value. */
  unpivot(
    ids: Columns[number],
    values: Columns[number] | null,
    nameColumn: string,
    valueColumn: string,
  ): DataFrame {
    return this.#then({
      kind: 'unpivot',
      ids: given.syntaxesOf([ids]),
      ...(values !== null && { groups: given.syntaxesOf([values]).map((column) => ({ columns: [column] })) }),
      nameColumn: text('The name of the column of names', nameColumn),
      valueColumns: [text('The name of the column of values', valueColumn)],
      keepsNulls: true,
    });
  }

  /** Gives `fn(this, ...args)`, so that a function of DataFrames can stand in a chain of methods. */
  transform<Args extends unknown[], Result>(
    fn: (frame: this, ...args: Args) => Result,
    ...args: Args
  ): Result {
    if (typeof fn !== 'function') throw badArgument('What transform is given', 'a function', fn);
    return fn(this, ...args);
  }

  // Transformations of rows

  filter(condition: Column | string): DataFrame {
    const syntax =
      typeof condition === 'string'
        ? parseExpression(condition)
        : given.columnSyntax('A condition that is not SQL', condition);
    return this.#then({ kind: 'filter', condition: syntax });
  }

  where(condition: Column | string): DataFrame {
    return this.filter(condition);
  }

  /** Drops the rows that have NULL or NaN. */
  dropna(options?: DropnaOptions | 'any' | 'all'): DataFrame;
  dropna(options?: DropnaOptions | 'any' | 'all', ...more: unknown[]): DataFrame {
    noMoreArguments('dropna', 'one object such as { how, thresh, subset }', more);
    const [least, columns] = given.dropnaFrom(options);
    return this.#then({ kind: 'dropMissing', least, ...(columns && { columns }) });
  }

  /** Sorts the rows, stably. NULL comes first when ascending, and NaN after every number. */
  orderBy(...columns: Columns | [...Columns, SortOrderOptions]): DataFrame {
    return this.#then({ kind: 'sort', keys: given.sortKeysFrom('orderBy', columns), isGlobal: true });
  }

  sort(...columns: Columns | [...Columns, SortOrderOptions]): DataFrame {
    return this.orderBy(...columns);
  }

  /** Sorts each partition by itself, with no shuffle. */
  sortWithinPartitions(...columns: Columns | [...Columns, SortOrderOptions]): DataFrame {
    return this.#then({
      kind: 'sort',
      keys: given.sortKeysFrom('sortWithinPartitions', columns),
      isGlobal: false,
    });
  }

  limit(count: number): DataFrame {
    return this.#then({ kind: 'limit', count: given.rowCountFrom(count) });
  }

  /** Skips the first rows. */
  offset(count: number): DataFrame {
    return this.#then({ kind: 'offset', count: given.rowCountFrom(count) });
  }

  /** Keeps each row with a chance of `fraction`. Every action, and every retry of a task, sees the same rows. */
  sample(fraction: number, options?: number | SampleOptions): DataFrame;
  sample(withReplacement: boolean, fraction: number, seed?: number): DataFrame;
  sample(...args: unknown[]): DataFrame {
    return this.#then({ kind: 'sample', ...given.sampleFrom(args) });
  }

  /** Deals the rows out at random, to one DataFrame for each weight. Each row goes to exactly one. */
  randomSplit(weights: readonly number[], seed?: number): DataFrame[] {
    const chosen = given.seedFrom(seed);
    return given.splitsFrom(weights).map((share) => this.#then({ kind: 'sample', ...share, seed: chosen }));
  }

  distinct(): DataFrame {
    return this.dropDuplicates();
  }

  /** Keeps the first row of those that agree on these columns, or on all. */
  dropDuplicates(subset?: Names | SubsetOptions, ...more: string[]): DataFrame {
    const columns = given.subsetFrom('dropDuplicates', subset)?.concat(more) ?? this.columns;
    return this.#then({ kind: 'deduplicate', columns });
  }

  groupBy(...columns: Columns): GroupedData {
    return this.#grouped('groupBy', columns);
  }

  /** Groups by all the columns, then by all but the last, and so on down to none. A key that is left out is NULL. */
  rollup(...columns: Columns): GroupedData {
    return this.#grouped('rollup', columns);
  }

  /** Groups by every subset of the columns. */
  cube(...columns: Columns): GroupedData {
    return this.#grouped('cube', columns);
  }

  /** Aggregates all the rows into one. */
  agg(...aggregates: Aggregates): DataFrame {
    return this.groupBy().agg(...aggregates);
  }

  /** The count, mean, standard deviation, least and greatest of the numeric and string columns, as a DataFrame. */
  describe(...columns: Names[]): DataFrame {
    return (columns.flat().length > 0 ? this.select(...columns) : this).summary(DESCRIBED);
  }

  /** As `describe`, with the quartiles too, or with the named statistics, such as `'mean'` and `'90%'`. */
  summary(...statistics: Names[]): DataFrame {
    const names = statistics.flat().map((name) => text('A statistic', name));
    return this.#then({ kind: 'summary', statistics: names.length > 0 ? names : SUMMARISED });
  }

  // Transformations of two DataFrames

  /**
   * Joins this DataFrame with another.
   * @param on a condition, or the names of columns that both have, which the result has once and first
   */
  join(other: DataFrame, on?: Names | Column | readonly Column[] | null, how: JoinHow = 'inner'): DataFrame {
    const right = this.#sibling('join', other);
    const join = { kind: 'join', on: given.joinOnFrom(on), type: given.joinTypeFrom(how) } as const;
    return this.#of({ ...join, left: this.query, right: right.query, isStepwise: true }, right);
  }

  crossJoin(other: DataFrame): DataFrame {
    return this.join(other, null, 'cross');
  }

  /** Appends the rows of another DataFrame. Columns are matched by position, and repeated rows are kept. */
  union(other: DataFrame): DataFrame;
  union(other: DataFrame, ...more: unknown[]): DataFrame {
    noMoreArguments('union', 'one DataFrame', more);
    return this.#combined('union', other, { operator: 'union', isAll: true });
  }

  unionAll(other: DataFrame): DataFrame;
  unionAll(other: DataFrame, ...more: unknown[]): DataFrame {
    noMoreArguments('unionAll', 'one DataFrame', more);
    return this.union(other);
  }

  unionByName(other: DataFrame, options?: { allowMissingColumns?: boolean }): DataFrame {
    const { allowMissingColumns } = knownOptions('unionByName', options, 'allowMissingColumns');
    const byName = flag('allowMissingColumns', allowMissingColumns, false) ? 'allowMissing' : 'exact';
    return this.#combined('unionByName', other, { operator: 'union', isAll: true, byName });
  }

  /** The distinct rows that both have. Here and in the next three, NULL equals NULL. */
  intersect(other: DataFrame): DataFrame {
    return this.#combined('intersect', other, { operator: 'intersect', isAll: false });
  }

  /** Each row as often as both have it. */
  intersectAll(other: DataFrame): DataFrame {
    return this.#combined('intersectAll', other, { operator: 'intersect', isAll: true });
  }

  /** The distinct rows that the other lacks, as SQL's EXCEPT gives. */
  subtract(other: DataFrame): DataFrame {
    return this.#combined('subtract', other, { operator: 'except', isAll: false });
  }

  /** Each row as many times more as this DataFrame has it than the other. */
  exceptAll(other: DataFrame): DataFrame {
    return this.#combined('exceptAll', other, { operator: 'except', isAll: true });
  }

  // Views

  /** Lets SQL text and `spark.table` read this DataFrame by a name, for as long as the session lasts. */
  createOrReplaceTempView(name: string): void {
    this.#engine.catalog.views.set(given.viewNameFrom(name), this.#analyzed);
  }

  /** As `createOrReplaceTempView`, but it throws if there is a view of that name. */
  createTempView(name: string): void {
    this.#engine.catalog.views.checkFree(given.viewNameFrom(name));
    this.createOrReplaceTempView(name);
  }

  // Partitioning, hints and caching

  /** Shuffles the rows into new partitions: evenly or, given columns, by the hash of those. */
  repartition(countOrColumn: number | Columns[number], ...columns: Columns): DataFrame {
    const count = typeof countOrColumn === 'number' ? partitionCount('repartition', countOrColumn) : null;
    const keys = given.syntaxesOf(typeof countOrColumn === 'number' ? columns : [countOrColumn, ...columns]);
    return this.#then({ kind: 'repartition', count, keys });
  }

  /** Merges neighbouring partitions, with no shuffle. */
  coalesce(count: number): DataFrame {
    return this.#then({ kind: 'coalesce', count: partitionCount('coalesce', count) });
  }

  /** `'broadcast'` or `'shuffle_hash'` for a side of a join, or `'repartition'` or `'coalesce'` with their arguments. */
  hint(name: string, ...parameters: (number | string | Column)[]): DataFrame {
    const method = text('The name of a hint', name).toLowerCase();
    if (method === 'repartition' || method === 'coalesce') return this[method](...(parameters as [number]));
    if (method === 'rebalance' && parameters.length > 0) return this.hint('repartition', ...parameters);
    return this.#then({ kind: 'hint', name, parameters: [] });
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
    const stored = this.#engine.checkpoint(plan, checkpointName(name));
    const query = { ...this.#engine.catalog.addInput(stored), frame: id };
    this.#analyzed = { query, frame: { id, plan: stored, entries } };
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

  /** As `first` or, given a count, as `take`. */
  head<Result extends object = Row>(options?: ActionOptions): Promise<Result | null>;
  head<Result extends object = Row>(count: number, options?: ActionOptions): Promise<Result[]>;
  head(count?: number | ActionOptions, options?: ActionOptions): Promise<unknown> {
    return count === undefined || typeof count === 'object'
      ? this.first(count ?? options)
      : this.take(count, options);
  }

  async count(options?: ActionOptions): Promise<number> {
    const [row] = await this.groupBy().count().#rows<{ count: number | bigint }>('count', options);
    return Number(row?.count);
  }

  async isEmpty(options?: ActionOptions): Promise<boolean> {
    return (await this.select().limit(1).#rows('isEmpty', options)).length === 0;
  }

  /** As `stat.approxQuantile`. `corr` and `cov` are those of `stat` too. */
  approxQuantile(
    column: string,
    probabilities: readonly number[],
    relativeError: number,
    options?: ActionOptions,
  ): Promise<number[]>;
  approxQuantile(
    columns: readonly string[],
    probabilities: readonly number[],
    relativeError: number,
    options?: ActionOptions,
  ): Promise<number[][]>;
  approxQuantile(
    columns: Names,
    ...rest: [readonly number[], number, (ActionOptions | undefined)?]
  ): Promise<unknown> {
    return this.stat.approxQuantile(columns as string, ...rest);
  }

  corr(a: string, b: string, options?: ActionOptions): Promise<number> {
    return this.stat.corr(a, b, options);
  }

  cov(a: string, b: string, options?: ActionOptions): Promise<number> {
    return this.stat.cov(a, b, options);
  }

  /**
   * Prints the first rows as a table.
   * @param truncate the most characters in a cell. `true` means 20, and `false` no limit.
   */
  show(count = 20, truncate: boolean | number = true, options?: ShowOptions): Promise<void> {
    return show(this.#engine, this.#frame, count, truncate, options);
  }

  printSchema(depth?: number): void {
    this.#engine.print(this.schema.treeString(depth));
  }

  /** Prints the plan that `collect` would run now. `true` means `'extended'`. */
  explain(mode: ExplainMode | boolean = 'simple'): void {
    explain(this.#engine, this.#frame, mode);
  }

  #of(query: Query, ...others: AnalyzedQuery[]): DataFrame {
    return new DataFrame(this.#engine, this.#engine.catalog.analyze(query, this.#analyzed, ...others));
  }

  #then(node: WithoutInput<Query>): DataFrame {
    return this.#of({ ...node, input: this.query });
  }

  #grouped(kind: 'groupBy' | 'rollup' | 'cube', columns: Columns): GroupedData {
    const [engine, input, keys] = [this.#engine, this.#analyzed, given.syntaxesOf(columns)];
    const finish = (query: Query) => new DataFrame(engine, engine.catalog.analyze(query, input));
    return new GroupedData({ engine, input, kind, keys, finish });
  }

  #combined(
    method: string,
    other: DataFrame,
    how: Pick<QueryOf<'setOperation'>, 'operator' | 'isAll' | 'byName'>,
  ): DataFrame {
    const right = this.#sibling(method, other);
    return this.#of({ kind: 'setOperation', ...how, left: this.query, right: right.query }, right);
  }

  #sibling(operator: string, other: unknown): AnalyzedQuery {
    if (!(other instanceof DataFrame)) throw badArgument(`What ${operator} is given`, 'a DataFrame', other);
    if (other.#engine === this.#engine) return other.#analyzed;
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
  'withColumnsRenamed',
  'offset',
  'intersect',
  'intersectAll',
  'subtract',
  'exceptAll',
  'createTempView',
  'createOrReplaceTempView',
] satisfies (keyof DataFrame)[]);

/** The DataFrame of a query that reads no other DataFrame, except through views. */
export function dataFrameOf(engine: Engine, query: Query): DataFrame {
  engine.scope.assertOpen();
  return new DataFrame(engine, engine.catalog.analyze(query));
}

/** The DataFrame that reads an input, given a scan of it. */
export function dataFrameOver(engine: Engine, scan: LogicalPlan): DataFrame {
  return new DataFrame(engine, engine.catalog.analyze(engine.catalog.addInput(scan)));
}

import { version } from '../../package.json';
import { TabclusterError } from '../core/errors.ts';
import { driverFunctions, LINK, type ValueLink } from '../core/shipping/links.ts';
import { badArgument, iterable, knownOptions, text } from '../driver/arguments.ts';
import { Context, SCOPE } from '../driver/context.ts';
import { NODE, nodeOf, RDD } from '../driver/rdd.ts';
import type { Scope } from '../driver/scope.ts';
import { type ArrowTable, isArrowTable, startsAsArrow } from '../formats/arrow/signature.ts';
import { Catalog, UdfRegistration } from './catalog.ts';
import type { Conf } from './conf.ts';
import { type DataFrame, dataFrameOf, dataFrameOver } from './dataframe.ts';
import { Engine } from './execution/engine.ts';
import { syntaxOf } from './expressions/column.ts';
import * as F from './functions.ts';
import { fromBatch, fromRdd, fromRows, type SchemaLike } from './inputs.ts';
import { parseStatement, type Statement } from './parser/statements.ts';
import { DataFrameReader } from './reader.ts';
import { bindingsOf, runStatement, type SqlArguments } from './statements.ts';

/** @internal The key of the method that runs a statement which has been parsed. */
export const RUN = Symbol('run');

declare module '../driver/rdd.ts' {
  interface RDD<Item> {
    /** The same as `spark.createDataFrame(rdd, schema)`. It needs a session of the RDD's context. */
    toDF(schema?: SchemaLike): Promise<DataFrame>;
  }
}

export interface SessionOptions {
  /** Takes the text of `show`, `printSchema` and `explain`, in the place of `console.log`. */
  print?: (text: string) => void;
}

/**
 * The entry point for DataFrames, like Spark's `SparkSession`. They run on the context's executors, beside its RDDs.
 */
export class Session {
  readonly version: string = version;
  readonly sparkContext: Context;
  readonly conf: Conf;
  readonly read: DataFrameReader;
  readonly catalog: Catalog;
  readonly udf: UdfRegistration;
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
    this.sparkContext = engine.context;
    this.conf = engine.conf;
    this.catalog = new Catalog(engine);
    this.udf = new UdfRegistration(engine);
    this.read = new DataFrameReader(engine);
  }

  /** @internal */
  get [LINK](): ValueLink {
    return {
      kind: 'refused',
      what: 'the session',
      advice: 'Only the driver can use it. Make DataFrames outside the function.',
    };
  }

  /**
   * Makes a DataFrame of objects or arrays, as they are at the call. Types that the schema lacks are inferred from
   * every row. It also takes an Arrow table, or Arrow IPC bytes, which bring their own schema.
   */
  async createDataFrame<Item>(
    rows: Iterable<Item> | RDD<Item> | ArrowTable | ArrayBuffer,
    schema?: SchemaLike,
  ): Promise<DataFrame> {
    const engine = this.#engine;
    engine.scope.assertOpen();
    const types = engine.conf.get('types');
    const arrow = arrowIn(rows, schema);
    if (arrow) {
      const { fields, batch } = await (await import('./io/arrow-input.ts')).readArrow(
        engine.scope,
        arrow,
        engine.conf.get('types'),
      );
      return dataFrameOver(engine, fromBatch(engine, fields, batch));
    }
    if (rows instanceof RDD)
      return dataFrameOver(
        engine,
        await fromRdd(engine, nodeOf('createDataFrame', rows, engine.scope), schema, types),
      );
    return dataFrameOver(
      engine,
      fromRows(engine, [...iterable('What createDataFrame is given', rows as Iterable<Item>)], schema, types),
    );
  }

  /** One column, `id`, from `start` up to but not including `end`. Given one number, from 0 up to it. */
  range(start: number, end?: number, step = 1, partitions?: number): DataFrame {
    const bounds = { start: end === undefined ? 0 : start, end: end ?? start };
    return dataFrameOf(this.#engine, {
      kind: 'range',
      ...bounds,
      step,
      ...(partitions !== undefined && { partitions }),
    });
  }

  /**
   * Analyses one statement of Spark SQL. A query is lazy like any DataFrame, and a command takes effect at once.
   * @param args the values of `?` markers in order, or of `:name` markers. They never become part of the text.
   */
  async sql(statement: string, args?: SqlArguments): Promise<DataFrame> {
    return this[RUN](parseStatement(text('A SQL statement', statement), bindingsOf(args)));
  }

  /** @internal */
  [RUN](statement: Statement): Promise<DataFrame> {
    return runStatement(this.#engine, statement);
  }

  /** The DataFrame of a view. */
  async table(name: string): Promise<DataFrame> {
    const syntax = syntaxOf(text('The name of a view', name));
    return dataFrameOf(this.#engine, { kind: 'table', name: syntax.kind === 'name' ? syntax.parts : [name] });
  }

  /** Stops the context. */
  stop(): Promise<void> {
    return this.sparkContext.stop();
  }
}

/** The Arrow data that `createDataFrame` was given, with bytes copied as they are now. */
function arrowIn(rows: unknown, schema: unknown): ArrowTable | Uint8Array<ArrayBuffer> | undefined {
  // With a schema, a table is an iterable of rows like any other.
  if (isArrowTable(rows)) return schema === undefined ? rows : undefined;
  const isBytes = rows instanceof ArrayBuffer || (rows instanceof Uint8Array && startsAsArrow(rows));
  if (!isBytes) return undefined;
  if (schema === undefined) return new Uint8Array(rows instanceof ArrayBuffer ? rows.slice() : rows);
  throw new TabclusterError(
    'BAD_INPUT',
    'Arrow bytes have their own schema. Leave it out, and use toDF or cast.',
  );
}

const sessions = new WeakMap<Scope, { session: Session; engine: Engine }>();

async function toDF(this: RDD<unknown>, schema?: SchemaLike): Promise<DataFrame> {
  const session = sessions.get(this[NODE].owner)?.session;
  if (session) return session.createDataFrame(this, schema);
  throw new TabclusterError(
    'BAD_INPUT',
    "toDF needs a session of the RDD's context. Call createSession(sc) first.",
  );
}

/** The context's session, which the first call makes. */
export function createSession(sc: Context, options?: SessionOptions): Session {
  if (!(sc instanceof Context)) throw badArgument('What createSession is given', 'a context', sc);
  const { print } = knownOptions('createSession', options, 'print');
  if (print !== undefined && typeof print !== 'function') throw badArgument('print', 'a function', print);
  sc[SCOPE].assertOpen();
  // `RDD.toDF` is added from here, so that a program without DataFrames loads none of their code.
  Object.defineProperty(RDD.prototype, 'toDF', { value: toDF, configurable: true, writable: true });
  for (const part of [F, ...Object.values(F)])
    driverFunctions.set(part, 'for building columns, not for computing values');
  const engine = sessions.get(sc[SCOPE])?.engine ?? new Engine(sc);
  const session = sessions.get(sc[SCOPE])?.session ?? new Session(engine);
  sessions.set(sc[SCOPE], { session, engine });
  if (print) engine.print = print;
  return session;
}

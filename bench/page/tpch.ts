/** The TPC-H queries from their text. Each workload has a side for each query, named as that is. */

import { createContext } from '../../src/index.ts';
import { createSession, type DataFrame, F, type Session } from '../../src/sql.ts';
import { openDuckDb } from './duckdb.ts';
import type { Sides } from './main.ts';

export interface TpchOptions {
  /** The URL of each table's Parquet file. */
  tables: Record<string, string>;
  queries: Record<string, string>;
  /** Whether prices are doubles or decimals. */
  types: 'javascript' | 'spark';
}

/** Room for all of scale 1, with its comments. */
const MEMORY_BUDGET = 2 * 2 ** 30;
/** DuckDB is given about this many rows at a time. */
const LOADED_ROWS = 500_000;

async function sessionWith({ types }: TpchOptions): Promise<Session> {
  const spark = createSession(await createContext({ workers: 2, memoryBudget: MEMORY_BUDGET }));
  spark.conf.set('types', types);
  return spark;
}

async function readTable(spark: Session, url: string): Promise<DataFrame> {
  return spark.read.parquet(new File([await (await fetch(url)).blob()], url));
}

function sidesOf({ queries }: TpchOptions, run: (text: string) => Promise<unknown[][]>): Sides {
  return Object.fromEntries(Object.entries(queries).map(([name, text]) => [name, () => run(text)]));
}

export async function frameTpch(options: TpchOptions & { isCached: boolean }): Promise<Sides> {
  const spark = await sessionWith(options);
  for (const [name, url] of Object.entries(options.tables)) {
    const table = await readTable(spark, url);
    if (options.isCached) await table.cache().count();
    table.createOrReplaceTempView(name);
  }
  return sidesOf(options, async (text) =>
    (await (await spark.sql(text)).collect()).map((row) => Object.values(row)),
  );
}

/** DuckDB-Wasm would download its Parquet reader, so it gets the same rows, in the same order, as Arrow. */
export async function duckTpch(options: TpchOptions): Promise<Sides> {
  const [duck, spark] = [await openDuckDb('coi'), await sessionWith(options)];
  for (const [name, url] of Object.entries(options.tables)) {
    const table = await readTable(spark, url);
    // Each table is in the order of its first column, whose values start at 0 or 1.
    const key = F.col(table.columns[0] as string);
    const [{ rows, last }] = (await table
      .agg(F.count('*').alias('rows'), F.max(key).alias('last'))
      .collect()) as [{ rows: number; last: number }];
    const step = Math.ceil((last + 1) / Math.ceil(rows / LOADED_ROWS));
    for (let start = 0; start <= last; start += step)
      await duck.addRows(
        name,
        await table.filter(key.between(start, start + step - 1)).toArrow(),
        start === 0,
      );
  }
  await spark.sparkContext.stop();
  return sidesOf(options, duck.rows);
}

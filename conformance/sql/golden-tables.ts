/**
 * Stands in for the stored tables that golden files set their data up in. We have none, so each becomes a temporary
 * view, and an INSERT a union. Such statements only prepare queries, and are not counted among them.
 */

import { join } from 'node:path';
import { sparkTests } from '../material.ts';
import type { Subject } from './ask-tabcluster.ts';

const NAME = String.raw`(\w+)`;
const STORAGE = String.raw`(?:\s+using\s+(?:parquet|json|csv|orc))?`;
const CREATE_AS = new RegExp(
  String.raw`^create\s+(?:or\s+replace\s+)?(?:table|view)\s+${NAME}(\s*\([^)]*\))?${STORAGE}\s+as\b([\s\S]*)$`,
  'i',
);
const CREATE = new RegExp(
  String.raw`^create\s+table\s+(?:if\s+not\s+exists\s+)?${NAME}\s*\(([\s\S]*)\)${STORAGE}$`,
  'i',
);
const INSERT = new RegExp(
  String.raw`^insert\s+into\s+(?:table\s+)?${NAME}\s*(?:\((?!\s*select)([\w\s,]*)\))?([\s\S]*)$`,
  'i',
);
const DROP = new RegExp(String.raw`^drop\s+table\s+(?:if\s+exists\s+)?${NAME}$`, 'i');
/** The name of the table or view that any statement changes. */
const TARGET =
  /\b(?:create|drop|alter|insert|truncate|update|delete|merge|load)\b[\s\S]*?\b(?:table|view|into|overwrite|from)\s+(?:table\s+)?(?:if\s+(?:not\s+)?exists\s+)?(?:\w+\.)*(\w+)/i;

const THOUSANDS =
  'unique1 int, unique2 int, two int, four int, ten int, twenty int, hundred int, thousand int, twothousand int, fivethous int, tenthous int, odd int, even int, stringu1 string, stringu2 string, string4 string';
/** The tables that Spark's test suite loads before any file, and the schemas of their files. */
const LOADED = {
  aggtest: ['agg', 'a int, b float'],
  onek: ['onek', THOUSANDS],
  tenk1: ['tenk', THOUSANDS],
} as const;
export const TEST_DATA =
  'CREATE TEMPORARY VIEW testdata AS SELECT CAST(id AS INT) AS key, CAST(id AS STRING) AS value FROM range(1, 101)';

/** Makes those of the suite's own tables that a file's text names. */
export async function loadTables({ spark, ask }: Subject, text: string): Promise<void> {
  await ask(TEST_DATA);
  for (const [name, [file, schema]] of Object.entries(LOADED)) {
    if (!new RegExp(name, 'i').test(text)) continue;
    const path = join(sparkTests(), 'test-data/postgresql', `${file}.data`);
    const columns = schema.split(', ').map((column) => column.split(' '));
    const texts = columns.map(([column]) => `${column} string`).join(', ');
    const table = await spark.read.csv(path, { sep: '\t', header: false, schema: texts });
    const typed = table.selectExpr(
      columns.map(([column, type]) => `CAST(${column} AS ${type}) AS ${column}`),
    );
    typed.coalesce(1).createOrReplaceTempView(name);
  }
}

export function targetOf(statement: string): string | undefined {
  return TARGET.exec(statement)?.[1]?.toLowerCase();
}

/** Carries out a statement that Spark carried out, and throws if that cannot be done. */
export async function prepare({ spark }: Subject, statement: string): Promise<void> {
  const [, view, columns = '', query] = CREATE_AS.exec(statement) ?? [];
  const [, table, definitions = ''] = CREATE.exec(statement) ?? [];
  const [, target, listed, rows = ''] = INSERT.exec(statement) ?? [];
  const [, dropped] = DROP.exec(statement) ?? [];
  if (view) {
    await spark.sql(`CREATE OR REPLACE TEMPORARY VIEW ${view}${columns} AS ${query}`);
    // A table keeps the rows that it was made from, as a DataFrame's view does.
    if (/^create\s+(?:or\s+replace\s+)?table/i.test(statement))
      (await spark.table(view)).createOrReplaceTempView(view);
  } else if (table)
    (await spark.createDataFrame([], definitions.replace(/\s+not\s+null/gi, ''))).createOrReplaceTempView(
      table,
    );
  else if (target) {
    const before = await spark.table(target);
    const given = (listed?.split(',') ?? before.columns).map((name) => name.trim().toLowerCase());
    const casts = before.dtypes.map(([name, type]) => {
      const position = given.indexOf(name.toLowerCase());
      return `CAST(${position < 0 ? 'NULL' : `c${position}`} AS ${type}) AS \`${name}\``;
    });
    const added = (await spark.sql(rows)).toDF(given.map((_, position) => `c${position}`)).selectExpr(casts);
    // Reading the rows back keeps a hundred INSERTs from becoming a hundred branches of every later plan.
    const after = before.union(added).coalesce(1).checkpoint();
    await after.count();
    after.createOrReplaceTempView(target);
  } else await spark.sql(dropped ? `DROP VIEW IF EXISTS ${dropped}` : statement);
}

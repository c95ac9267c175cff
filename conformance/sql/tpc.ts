/** Runs the queries of TPC-H or TPC-DS from their unchanged text, and compares with PySpark on the same files. */

import { type Benchmark, tpcQueries, tpcTables } from '../material.ts';
import { askPySpark, type Question } from './ask-pyspark.ts';
import type { InSession, Types } from './ask-tabcluster.ts';
import { judge } from './judge.ts';
import { type Case, caseText, countsText } from './report.ts';
import type { Result } from './result.ts';

/** The generator has the newer name of a column that Spark's text of query 30 reads by the older. */
const OLDER_NAME = /\bc_last_review_date\b/;
const WITH_OLDER_NAME =
  'CREATE OR REPLACE TEMPORARY VIEW customer AS SELECT *, c_last_review_date_sk AS c_last_review_date FROM generated_customer';

function questionOf(text: string, tables: ReadonlyMap<string, string>): Question {
  if (!OLDER_NAME.test(text)) return { tables, setUp: [], text };
  return {
    tables: new Map(tables).set('generated_customer', tables.get('customer') as string),
    setUp: [WITH_OLDER_NAME],
    text,
  };
}

/** Gives whether all those queries agree, or all the benchmark's if none is named. */
export async function runTpc(
  inSession: InSession,
  benchmark: Benchmark,
  names: readonly string[],
  scale: number,
  types: Types,
): Promise<boolean> {
  const [queries, tables] = [tpcQueries(benchmark), tpcTables(benchmark, scale)];
  const unknown = names.find((name) => !queries.has(name));
  if (unknown)
    throw new Error(`There is no query ${unknown}. The queries are: ${[...queries.keys()].join(' ')}.`);
  const chosen = [...queries].filter(([name]) => names.length === 0 || names.includes(name));
  const questions = chosen.map(([, text]) => questionOf(text, tables));
  const answers = askPySpark(questions);
  const cases: Case[] = [];
  await inSession(async ({ spark, ask }) => {
    let opened: Question['tables'] | undefined;
    for (const [index, [name, text]] of chosen.entries()) {
      const question = questions[index] as Question;
      if (question.tables !== opened)
        for (const [table, path] of question.tables)
          (await spark.read.parquet(path)).createOrReplaceTempView(table);
      opened = question.tables;
      for (const statement of question.setUp) await spark.sql(statement);
      const started = performance.now();
      const [expected, ours] = [answers[index] as Result, await ask(text)];
      const time = Math.round(performance.now() - started);
      const outcome = await judge(
        text,
        expected,
        ours,
        ask,
        types === 'spark' ? undefined : /^double|^decimal/,
      );
      const one = { name, text, spark: expected, ours, outcome };
      cases.push(one);
      console.log(agrees(one, types) ? `${name}: ${outcome}, in ${time} ms` : caseText({ ...one, text: '' }));
    }
  });
  const empty = answers.filter((answer) => 'output' in answer && answer.output === '').length;
  console.log(`${benchmark} at scale ${scale}: ${countsText(cases)}. PySpark gives no rows for ${empty}.`);
  return cases.every((one) => agrees(one, types));
}

function agrees({ outcome, spark }: Case, types: Types): boolean {
  if ('errorClass' in spark) return outcome === 'same';
  return (
    outcome === 'same' || (types === 'javascript' && (outcome === 'other types' || outcome === 'other names'))
  );
}

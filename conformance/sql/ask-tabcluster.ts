/** tabcluster's answers, from the built library on worker threads. */

import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { step } from '../../scripts/pyspark.ts';
import { messageOf } from '../../src/core/errors.ts';
import type * as Library from '../../src/node.ts';
import type * as Sql from '../../src/sql.ts';
import { cellText, readableColumn } from './cell-text.ts';
import type { Failure, Result } from './result.ts';

export type Types = 'spark' | 'javascript';

const QUERY_TIMEOUT_MS = 120_000;

export interface Subject {
  readonly spark: Sql.Session;
  ask(text: string): Promise<Result>;
}

/** Runs work in a new session. */
export type InSession = <Value>(work: (subject: Subject) => Promise<Value>) => Promise<Value>;

/** Builds the library if it is out of date, and gives its folder. */
export function builtLibrary(): string {
  const build = ['scripts/run-ts.js', 'scripts/build-changed.ts', 'library'];
  step(process.execPath, build, 'The library could not be built.');
  return 'dist/lib';
}

export async function loadSubject(library: string, types: Types): Promise<InSession> {
  const built = (name: string) => import(pathToFileURL(resolve(library, name)).href);
  const { createContext } = (await built('node.js')) as typeof Library;
  const { createSession } = (await built('sql.js')) as typeof Sql;
  return async (work) => {
    const spark = createSession(await createContext({ workers: 2 }), { print: () => undefined });
    try {
      spark.conf.set('types', types);
      spark.conf.set('longs', 'bigint');
      return await work({ spark, ask: (text) => answerTo(spark, text) });
    } finally {
      await spark.stop();
    }
  };
}

async function answerTo(spark: Sql.Session, text: string): Promise<Result> {
  try {
    const frame = await spark.sql(text);
    const types = frame.dtypes.map(([, type]) => type);
    const names = types.map((_, position) => `c${position}`);
    const rows = await frame
      .toDF(names)
      .selectExpr(
        names.map((name, position) => `${readableColumn(name, types[position] as string)} AS ${name}`),
      )
      .collect({ signal: AbortSignal.timeout(QUERY_TIMEOUT_MS) });
    const lines = rows.map((row) =>
      names.map((name, position) => cellText(row[name], types[position] as string)).join('\t'),
    );
    return { schema: frame.schema.simpleString(), output: lines.join('\n') };
  } catch (thrown) {
    return failureOf(thrown);
  }
}

function failureOf(thrown: unknown): Failure {
  const message = messageOf(thrown);
  return { errorClass: /\[([A-Z_][A-Z\d_.]{4,})\]/.exec(message)?.[1] ?? 'UNKNOWN', message };
}

import { type Context, type ContextEvent, createContext } from 'tabcluster';
import { createSession, type DataFrame, type ExplainMode, type Session } from 'tabcluster/sql';
import { afterAll, beforeEach } from 'vitest';

export interface Lab {
  sc: Context;
  spark: Session;
  /** The warnings of the current test. */
  warnings: string[];
  /** What `print` sends to the console. */
  printed(print: () => unknown): Promise<string>;
  planOf(frame: DataFrame, mode?: ExplainMode): Promise<string>;
}

/** One session for a file of tests. Each test starts with the default settings. */
export async function sessionForFile(): Promise<Lab> {
  const sc = await createContext({ workers: 2, defaultParallelism: 4 });
  const output: string[] = [];
  const warnings: string[] = [];
  const spark = createSession(sc, { print: (text) => output.push(text) });
  sc.on('log', ({ message }: ContextEvent<'log'>) => warnings.push(message));
  beforeEach(() => {
    warnings.length = 0;
    for (const name of ['autoBroadcastJoinThreshold', 'shuffle.partitions', 'longs'] as const)
      spark.conf.unset(name);
  });
  afterAll(() => sc.stop());
  const printed = async (print: () => unknown): Promise<string> => {
    await print();
    return output.splice(0).join('\n');
  };
  return { sc, spark, warnings, printed, planOf: (frame, mode) => printed(() => frame.explain(mode)) };
}

/** The rows as arrays, whatever their columns are called. */
export async function tuples(frame: DataFrame): Promise<unknown[][]> {
  const rows = await frame.toDF(frame.columns.map((_, position) => `c${position}`)).collect();
  return rows.map((row) => Object.values(row));
}

/** Rows as sorted text, for comparing results that have no order. It tells NaN, -0 and NULL apart. */
export function unordered(rows: readonly unknown[][]): string[] {
  const text = (value: unknown) =>
    Object.is(value, -0) ? '-0' : typeof value === 'string' ? `'${value}'` : String(value);
  return rows.map((row) => row.map(text).join()).sort();
}

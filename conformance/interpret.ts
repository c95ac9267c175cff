/** Runs a program on tabcluster. */

import { type Context, type Stats, TabclusterError } from '../src/index.ts';
import { createSession, type DataFrame, F } from '../src/sql.ts';
import { FUNCTIONS } from './functions.ts';
import {
  type Answer,
  type Call,
  type Cell,
  type Failure,
  isList,
  type Program,
  SQL_FAMILIES,
  type Term,
} from './program.ts';

type Scope = Map<string, unknown>;
type Callable = (...args: unknown[]) => unknown;

/** Enough partitions for every merge to matter, and few enough to be quick. */
export const CONTEXT_OPTIONS = { workers: 2, defaultParallelism: 3 };
const DEFAULT_BROADCAST_BYTES = 10 * 2 ** 20;

export async function answerTo(program: Program, sc: Context): Promise<Answer> {
  const spark = createSession(sc);
  spark.conf.set('types', SQL_FAMILIES.some((family) => family === program.family) ? 'spark' : 'javascript');
  spark.conf.set('longs', 'bigint');
  spark.conf.set('autoBroadcastJoinThreshold', DEFAULT_BROADCAST_BYTES);
  spark.conf.set('shuffle.partitions', 3);
  const scope: Scope = new Map(Object.entries({ sc, spark, F }));
  const answer: Answer = {};
  try {
    for (const [name, term] of program.steps) scope.set(name, await evaluate(term, scope));
    const result = await evaluate(program.result, scope);
    if (program.family === 'rdd') answer.rows = await rowsOf(result);
    else await observe(result as DataFrame, program, answer);
  } catch (thrown) {
    answer.error = failureOf(thrown);
  }
  return answer;
}

function evaluate(term: Term, scope: Scope): unknown {
  if (term === null || typeof term !== 'object') return term;
  if (isList(term)) return term.map((item) => evaluate(item, scope));
  if ('call' in term) return invoke(term, scope);
  if ('ref' in term) return scope.get(term.ref);
  if ('double' in term) return Number(term.double);
  if ('long' in term) return BigInt(term.long);
  if ('date' in term) return new Date(term.date);
  if ('timestamp' in term) return new Date(`${term.timestamp}Z`);
  if ('bytes' in term) return Uint8Array.from(term.bytes);
  if ('record' in term) {
    return Object.fromEntries(
      Object.entries(term.record).map(([key, value]) => [key, evaluate(value, scope)]),
    );
  }
  const fn = FUNCTIONS[term.fn] as Callable;
  return term.using ? fn(evaluate(term.using, scope)) : fn;
}

function invoke({ on, call, args, options }: Call, scope: Scope): unknown {
  const receiver = evaluate(on, scope);
  const member: unknown = call === '' ? receiver : Reflect.get(receiver as object, call);
  if (member === undefined) throw new Error(`There is no ${call}.`);
  if (typeof member !== 'function') return member;
  return member.apply(receiver, evaluate(options ? [...args, { record: options }] : args, scope));
}

async function rowsOf(result: unknown): Promise<readonly Cell[]> {
  if (typeof result === 'object' && result !== null && Symbol.asyncIterator in result) {
    const rows = [];
    for await (const record of result as AsyncIterable<unknown>) rows.push(cell(record));
    return rows;
  }
  const value = cell(
    isStats(result) ? [result.count, result.mean, result.stdev, result.sampleVariance] : result,
  );
  return isList(value) ? value : [value];
}

function isStats(value: unknown): value is Stats {
  return typeof value === 'object' && value !== null && 'sampleVariance' in value;
}

async function observe(frame: DataFrame, { show, action }: Program, answer: Answer): Promise<void> {
  answer.columns = [...frame.columns];
  answer.schema = await printed(() => frame.printSchema());
  // A row is an object, which can neither repeat a name nor keep one such as `1` in its place.
  const isPlain =
    new Set(frame.columns).size === frame.columns.length && !frame.columns.some((name) => /^\d+$/.test(name));
  const readable = isPlain ? frame : frame.toDF(...frame.columns.map((_, index) => `c${index}`));
  answer.rows = (await readable.collect()).map(cell);
  if (show) answer.show = await printed(() => frame.show(...show));
  if (action)
    answer.action = cell(await (action[0] === 'take' ? readable.take(action[1]) : readable[action[0]]()));
}

async function printed(print: () => unknown): Promise<string> {
  const { log } = console;
  let text = '';
  console.log = (...parts: unknown[]) => {
    text += `${parts.join(' ')}\n`;
  };
  try {
    await print();
  } finally {
    console.log = log;
  }
  return text;
}

function cell(value: unknown): Cell {
  if (value === null || typeof value === 'boolean' || typeof value === 'string') return value;
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? Number(value) : { long: String(value) };
  if (Object.is(value, -0)) return { double: '-0' };
  if (typeof value === 'number') return Number.isFinite(value) ? value : { double: String(value) };
  if (value instanceof Date) return { time: value.getTime() };
  if (value instanceof Uint8Array) return { bytes: [...value] };
  if (typeof value !== 'object') throw new Error(`A result holds ${String(value)}.`);
  return (value instanceof Map ? [...value] : Object.values(value)).map(cell);
}

function failureOf(thrown: unknown): Failure {
  if (!(thrown instanceof TabclusterError)) return { kind: 'broken', message: String(thrown) };
  const { code, message, cause } = thrown;
  // A task may only fail by the program's own doing, and not, say, with a TypeError in a kernel.
  const isExpected =
    code === 'BAD_INPUT' || (code === 'TASK_FAILED' && cause instanceof Error && cause.message === 'odd');
  const kind = code === 'ANALYSIS' ? 'analysis' : isExpected ? 'execution' : 'broken';
  const condition = message.match(/\[([A-Z_]{5,}[A-Z_.]*)\]/)?.[1];
  return { kind, message, ...(condition && { condition }) };
}

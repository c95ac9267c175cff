import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { ensurePySpark } from '../../scripts/pyspark.ts';
import { MATERIAL } from '../material.ts';
import type { Result } from './result.ts';

/** A query, with all that its session holds. */
export interface Question {
  /** Parquet files, by the names of their views. */
  readonly tables: ReadonlyMap<string, string>;
  /** The statements to run first. */
  readonly setUp: readonly string[];
  readonly text: string;
}

interface SessionRequest {
  readonly tables: Record<string, string>;
  readonly statements: [key: string | null, text: string][];
}

const ANSWERS = join(MATERIAL, 'answers.jsonl');

function keyOf({ tables, setUp, text }: Question): string {
  const files = [...tables.values()].map((path) => join(basename(dirname(path)), basename(path)));
  return createHash('sha256')
    .update(JSON.stringify([files, setUp, text]))
    .digest('hex')
    .slice(0, 24);
}

function knownAnswers(): Map<string, Result> {
  appendFileSync(ANSWERS, '');
  const lines = readFileSync(ANSWERS, 'utf8').split('\n').filter(Boolean);
  return new Map(lines.map((line) => JSON.parse(line) as [string, Result]));
}

/** A question shares the session of the one before it, if its set-up goes on from that one's. */
function sessionsFor(questions: readonly Question[]): SessionRequest[] {
  const sessions: SessionRequest[] = [];
  questions.forEach((question, index) => {
    const { tables, setUp, text } = question;
    const last = questions[index - 1];
    const goesOn = last?.tables === tables && last.setUp.every((one, at) => one === setUp[at]);
    if (!goesOn) sessions.push({ tables: Object.fromEntries(tables), statements: [] });
    const { statements } = sessions.at(-1) as SessionRequest;
    for (const one of setUp.slice(goesOn ? last.setUp.length : 0)) statements.push([null, one]);
    statements.push([keyOf(question), text]);
  });
  return sessions;
}

/** The answers that PySpark has given before, where it has. */
export function recalledAnswers(questions: readonly Question[]): (Result | undefined)[] {
  const known = knownAnswers();
  return questions.map((question) => known.get(keyOf(question)));
}

/** PySpark's answers, in UTC and with its default settings. They are kept, so it runs no query twice. */
export function askPySpark(questions: readonly Question[]): Result[] {
  const recalled = recalledAnswers(questions);
  const missing = questions.filter((_, index) => !recalled[index]);
  if (missing.length === 0) return recalled as Result[];
  const { python, env } = ensurePySpark();
  console.error(`Running ${missing.length} queries on PySpark.`);
  const cwd = mkdtempSync(join(tmpdir(), 'tabcluster-conformance-'));
  try {
    writeFileSync(join(cwd, 'request.json'), JSON.stringify(sessionsFor(missing)));
    const args = [resolve('conformance/sql/answer.py'), 'request.json', ANSWERS];
    const { status, stderr } = spawnSync(python, args, { cwd, env, encoding: 'utf8', maxBuffer: 2 ** 28 });
    if (status !== 0) throw new Error(`PySpark stopped early:\n${stderr.slice(-4000)}`);
  } finally {
    rmSync(cwd, { recursive: true });
  }
  return recalledAnswers(questions) as Result[];
}

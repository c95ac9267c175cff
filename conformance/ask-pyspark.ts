import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { appendFile, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { ensurePySpark } from '../scripts/pyspark.ts';
import { type Answer, fingerprint, type Program } from './program.ts';

const INTERPRETER = resolve('conformance/pyspark');

/** PySpark's answers, from one session. They are kept beside it, so it runs no program twice. */
export async function askPySpark(programs: readonly Program[]): Promise<Answer[]> {
  const { python, env } = ensurePySpark();
  const cache = resolve('.pyspark', `answers-${await interpreterHash()}.jsonl`);
  const keyed = await Promise.all(
    programs.map(async (program) => [await fingerprint(program), program] as const),
  );
  const known = await readAnswers(cache);
  const missing = keyed.filter(([key]) => !known.has(key));
  if (missing.length > 0) {
    console.error(`Running ${missing.length} programs on PySpark.`);
    const cwd = await mkdtemp(join(tmpdir(), 'tabcluster-conformance-'));
    try {
      await writeFile(join(cwd, 'programs.jsonl'), missing.map((entry) => JSON.stringify(entry)).join('\n'));
      const args = [join(INTERPRETER, 'run.py'), 'programs.jsonl', cache];
      const { status, stderr } = spawnSync(python, args, { cwd, env, encoding: 'utf8', maxBuffer: 2 ** 28 });
      if (status !== 0) throw new Error(`PySpark stopped early:\n${stderr.slice(-4000)}`);
    } finally {
      await rm(cwd, { recursive: true });
    }
  }
  const answers = await readAnswers(cache);
  return keyed.map(
    ([key]) => answers.get(key) ?? { error: { kind: 'broken', message: 'There is no answer.' } },
  );
}

async function interpreterHash(): Promise<string> {
  const hash = createHash('sha256');
  const names = (await readdir(INTERPRETER)).filter((name) => name.endsWith('.py'));
  for (const name of names.sort()) hash.update(await readFile(join(INTERPRETER, name)));
  return hash.digest('hex').slice(0, 12);
}

async function readAnswers(path: string): Promise<Map<string, Answer>> {
  await appendFile(path, '');
  const lines = (await readFile(path, 'utf8')).split('\n').filter(Boolean);
  return new Map(lines.map((line) => JSON.parse(line) as [string, Answer]));
}

import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { link, mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { statusMiB } from '../memory.ts';
import type { Finding, Row } from '../row.ts';

const FILES = 10_000;
const ROWS_IN_FILE = 20;
const LARGE_FILE_BYTES = 100_000;
const ROUNDS = 3;

/** Each script prints one line of JSON, and then waits, so that its processes can be looked at. */
const script = (body: string): string => `
let firstTask = 0;
sc.on('task-started', () => { firstTask ||= performance.now(); });
async function timed(run) {
  firstTask = 0;
  const began = performance.now();
  const answer = await run();
  return { answer, firstTaskMs: firstTask - began, ms: performance.now() - began };
}
const startedAt = Date.now();
${body}
console.log(JSON.stringify({ startedAt, steps }));
await new Promise((resolve) => setTimeout(resolve, 60_000));`;

const TABLE = script(`
let frame;
const steps = [
  await timed(() => sc.wholeTextFiles('small/**/*.csv').count()),
  await timed(async () => (frame = await spark.read.csv('small')).columns.length),
  await timed(async () => (await frame.groupBy('region').count().agg(F.sum('count').alias('n')).first()).n),
];`);

const BYTES = script(`
const steps = [await timed(() => sc.binaryFiles(args[0]).map(([, bytes]) => bytes.length).sum())];`);

interface Outcome {
  /** From starting the command to the script's first line. */
  startMs: number;
  steps: { answer: number; firstTaskMs: number; ms: number }[];
  /** The resident peak of the largest of its processes. */
  peakMiB: number;
}

async function descendantsOf(pid: number): Promise<number[]> {
  const threads = await readdir(`/proc/${pid}/task`).catch(() => []);
  const lists = await Promise.all(
    threads.map((thread) => readFile(`/proc/${pid}/task/${thread}/children`, 'utf8').catch(() => '')),
  );
  const children = lists.join(' ').match(/\d+/g)?.map(Number) ?? [];
  return [pid, ...(await Promise.all(children.map(descendantsOf))).flat()];
}

async function runJob(cwd: string, source: string, runtime: string, folder: string): Promise<Outcome> {
  await writeFile(join(cwd, 'job.ts'), source);
  const args = ['run', 'job.ts', '--runtime', runtime, '--workers', '2', '--file', folder, '--', folder];
  const began = Date.now();
  const child = spawn(process.execPath, [resolve('dist/cli/main.js'), ...args], { cwd });
  const closed = once(child, 'close');
  const [printed] = await Promise.race([once(child.stdout, 'data'), once(child.stderr, 'data'), closed]);
  const peaks = await Promise.all(
    (await descendantsOf(child.pid as number)).map((pid) => statusMiB(pid, 'VmHWM')),
  );
  child.kill();
  await closed;
  if (!String(printed).startsWith('{')) throw new Error(`The job gave ${printed}.`);
  const { startedAt, steps } = JSON.parse(String(printed));
  return { startMs: startedAt - began, steps, peakMiB: Math.max(...peaks) };
}

/** 100 folders of 100 files. The large ones are links to a few, which saves a gigabyte of disk. */
async function writeFolders(root: string): Promise<void> {
  for (let index = 0; index < FILES; index++) {
    const [day, own] = [`day=${Math.floor(index / 100)}`, index % 100];
    const [small, large] = [join(root, 'small', day), join(root, 'large', day)];
    if (own === 0) for (const folder of [small, large]) await mkdir(folder, { recursive: true });
    const rows = Array.from(
      { length: ROWS_IN_FILE },
      (_, row) => `${index * ROWS_IN_FILE + row},r${row % 7},${row}.5,2024-01-${10 + row}\n`,
    );
    await writeFile(join(small, `${own}.csv`), `id,region,amount,at\n${rows.join('')}`);
    if (own === 0) await writeFile(join(large, '0.bin'), Buffer.alloc(LARGE_FILE_BYTES, index / 100));
    else await link(join(large, '0.bin'), join(large, `${own}.bin`));
  }
}

function check({ steps }: Outcome, ...wanted: number[]): void {
  const answers = steps.map(({ answer }) => answer);
  if (answers.join() !== wanted.join()) throw new Error(`The answers are ${answers}, not ${wanted}.`);
}

async function findingsIn(root: string, runtime: string): Promise<Finding[]> {
  const rounds: Outcome[] = [];
  while (rounds.length < ROUNDS) rounds.push(await runJob(root, TABLE, runtime, 'small'));
  for (const round of rounds) check(round, FILES, 5, FILES * ROWS_IN_FILE);
  const [few, many] = [
    await runJob(root, BYTES, runtime, 'small'),
    await runJob(root, BYTES, runtime, 'large'),
  ];
  check(many, FILES * LARGE_FILE_BYTES);
  const time = (label: string, of: (round: Outcome) => number | undefined, must?: number): Finding => ({
    label: `${runtime}: ${label}`,
    samples: rounds.map((round) => of(round) as number),
    unit: ' ms',
    isHigherBetter: false,
    must,
  });
  return [
    time('from the command to the script', ({ startMs }) => startMs),
    time('wholeTextFiles, to its first task', ({ steps }) => steps[0]?.firstTaskMs, 2000),
    time('wholeTextFiles, to its count', ({ steps }) => steps[0]?.ms),
    time('read.csv, to its first task', ({ steps }) => steps[1]?.firstTaskMs, 2000),
    time('read.csv, to its DataFrame', ({ steps }) => steps[1]?.ms),
    time('a grouping of that', ({ steps }) => steps[2]?.ms),
    {
      label: `${runtime}: the largest process's peak, for binaryFiles of 1 GB beyond that for 5 MB`,
      samples: [many.peakMiB - few.peakMiB],
      unit: ' MiB',
      isHigherBetter: false,
      detail: `${Math.round(many.peakMiB)} MiB against ${Math.round(few.peakMiB)} MiB`,
    },
  ];
}

export const manyFileRows: Row[] = ['browser', 'node'].map((runtime) => ({
  name: `files-${runtime}`,
  work: `10,000 small files given to tabcluster run --runtime ${runtime} with --file`,
  async run(lab) {
    execSync('node scripts/run-ts.js scripts/build-changed.ts client cli', { stdio: 'inherit' });
    const root = join(lab.folder, `files-${runtime}`);
    await writeFolders(root);
    return findingsIn(root, runtime);
  },
}));

/** A result far larger than the memory budget, written to disk by the built command. */

import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { type Finding, figure, type Row } from '../row.ts';

const LINES = 5_000_000;
const LINE_BYTES = 1000;
const BUDGET_MIB = 256;
const SAMPLE_MS = 250;

const JOB = `import { createContext } from 'tabcluster';
const own = await createContext({ workers: 2, memoryBudget: ${BUDGET_MIB} * 2 ** 20 });
const lines = (count, partitions) => own.range(0, count, 1, partitions).map((n) => String(n).padEnd(${LINE_BYTES - 1}, '.'));
await lines(2, 2).saveAsTextFile('warm');
console.log('ready');
await new Promise((resolve) => setTimeout(resolve, ${4 * SAMPLE_MS}));
const began = performance.now();
await lines(${LINES}, Number(args[0])).saveAsTextFile('lines');
console.log(performance.now() - began);`;

/** The resident memory of a process and all its descendants, without the files that they map. It needs Linux. */
async function treeMiB(pid: string): Promise<number> {
  const read = (path: string): Promise<string> => readFile(`/proc/${pid}/${path}`, 'utf8').catch(() => '');
  const sizes = (await read('status')).matchAll(/Rss(?:Anon|Shmem):\s*(\d+)/g);
  let total = [...sizes].reduce((sum, [, kib]) => sum + Number(kib) / 1024, 0);
  for (const thread of await readdir(`/proc/${pid}/task`).catch(() => []))
    for (const child of (await read(`task/${thread}/children`)).match(/\d+/g) ?? [])
      total += await treeMiB(child);
  return total;
}

async function measure(cwd: string, runtime: string, partitions: number): Promise<Finding> {
  await mkdir(cwd);
  await writeFile(join(cwd, 'job.js'), JOB);
  const args = ['run', 'job.js', '--runtime', runtime, '--workers', '1', '--', String(partitions)];
  const child = spawn(process.execPath, [resolve('dist/cli/main.js'), ...args], {
    cwd,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  let printed = '';
  child.stdout.on('data', (text) => {
    printed += text;
  });
  const closed = once(child, 'close');
  try {
    await Promise.race([once(child.stdout, 'data'), closed]);
    const before = await treeMiB(String(child.pid));
    let peak = before;
    while (child.exitCode === null && child.signalCode === null) {
      peak = Math.max(peak, await treeMiB(String(child.pid)));
      await new Promise((resolve) => setTimeout(resolve, SAMPLE_MS));
    }
    await closed;
    let bytes = 0;
    for (const name of await readdir(join(cwd, 'lines')))
      bytes += (await stat(join(cwd, 'lines', name))).size;
    if (bytes !== LINES * LINE_BYTES) throw new Error(`It wrote ${bytes} bytes.`);
    const seconds = Number(printed.split('\n')[1]) / 1000;
    return {
      label: `In ${partitions === 1 ? 'one part' : `${partitions} parts`}, memory rose by`,
      samples: [peak - before],
      unit: ' MiB',
      isHigherBetter: false,
      detail: `${figure(seconds)} s, or ${figure(bytes / seconds / 1e6)} MB/s`,
    };
  } finally {
    await rm(cwd, { recursive: true });
  }
}

export const writingRows: Row[] = ['node', 'browser'].map((runtime) => ({
  name: `write-${runtime}`,
  work: `5 GB of lines through \`tabcluster run --runtime ${runtime}\`, on 2 workers with a budget of ${BUDGET_MIB} MiB`,
  async run(lab) {
    execSync('node scripts/run-ts.js scripts/build-changed.ts client cli', { stdio: 'inherit' });
    const findings: Finding[] = [];
    for (const partitions of runtime === 'node' ? [32, 1] : [32])
      findings.push(await measure(join(lab.folder, 'writing'), runtime, partitions));
    return findings;
  },
}));

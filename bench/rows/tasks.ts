import type { GuardOptions } from '../page/tasks.ts';
import { compare, type Finding, type Row } from '../row.ts';

const ASYNC_MAPS = [
  ['500,000 calls that wait for nothing', { count: 500_000, waitMs: 0, concurrency: 1 }],
  ['600 calls of 5 to 15 ms, 8 at once', { count: 600, waitMs: 10, concurrency: 8 }],
] as const;

const GUARDED: [string, GuardOptions][] = [
  ['1 MB, long tasks', { arrays: 1, length: 250_000, tasks: 2, reads: 5e6, sorts: 0 }],
  ['1 MB, empty tasks', { arrays: 1, length: 250_000, tasks: 200, reads: 1, sorts: 0 }],
  ['100,000 vectors, long tasks', { arrays: 100_000, length: 32, tasks: 2, reads: 2e6, sorts: 0 }],
  ['100,000 vectors, empty tasks', { arrays: 100_000, length: 32, tasks: 100, reads: 1, sorts: 0 }],
  ['1 MB, tasks that only sort arrays of 4', { arrays: 1, length: 250_000, tasks: 2, reads: 1, sorts: 1e5 }],
];

export const taskRows: Row[] = [
  {
    name: 'async-map',
    work: 'an async map on 1 worker',
    async run(lab) {
      const findings: Finding[] = [];
      for (const [label, options] of ASYNC_MAPS) {
        const { side } = await lab.open('asyncMap', options);
        const sides = [side('ours', label), side('rival', 'a pool written in mapPartitions')] as const;
        findings.push(await compare(...sides, { as: 'its time', rounds: 5, warmUps: 1 }));
        await lab.tidy();
      }
      return findings;
    },
  },
  {
    name: 'prefetch',
    work: 'a loop over 12 partitions that compute, on 2 workers',
    async run(lab) {
      const { side } = await lab.open('prefetch', { partitions: 12 });
      const sides = [side('ours', 'A prefetch of 2'), side('rival', 'none')] as const;
      return [await compare(...sides, { as: 'faster', rounds: 5, warmUps: 1 })];
    },
  },
  {
    name: 'guard',
    work: "tasks that read a broadcast's typed arrays, on 1 worker",
    async run(lab) {
      const findings: Finding[] = [];
      for (const [label, options] of GUARDED) {
        const { side } = await lab.open('guarded', options);
        const sides = [side('ours', label), side('rival', 'unguarded arrays')] as const;
        findings.push(await compare(...sides, { as: 'its time', must: 1.05, rounds: 41 }));
        await lab.tidy();
      }
      return findings;
    },
  },
];

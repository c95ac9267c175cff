import { compare, type Finding, type Row } from '../row.ts';

const TINY_TASKS = 10_000;

export const engineRows: Row[] = [
  {
    name: 'pipeline',
    work: 'map, filter, map and sum over 5M numbers in one partition',
    async run(lab) {
      const findings: Finding[] = [];
      for (const source of ['range', 'array']) {
        const { side } = await lab.open('pipeline', { count: 5e6, source });
        const sides = [
          side('ours', `From a${source === 'array' ? 'n' : ''} ${source}, 1 worker`),
          side('rival', 'a hand-written loop'),
        ] as const;
        findings.push(
          await compare(...sides, { as: 'its time', must: 1.25, aim: 1.05, rounds: 31, warmUps: 10 }),
        );
        await lab.tidy();
      }
      return findings;
    },
  },
  {
    name: 'scheduling',
    work: `a job of ${TINY_TASKS.toLocaleString('en')} tasks of one record`,
    async run(lab) {
      const { run } = (await lab.open('tinyTasks', { tasks: TINY_TASKS })).side('ours', '');
      const samples: number[] = [];
      for (let round = 0; round < 5; round++) samples.push((await run()).ms / TINY_TASKS);
      return [{ label: 'Each task, on 2 workers', samples, unit: ' ms', isHigherBetter: false, must: 1 }];
    },
  },
  {
    name: 'codec',
    work: 'encode and decode 500,000 pairs of a string and an object',
    async run(lab) {
      const { side } = await lab.open('codec', { count: 500_000 });
      return [
        await compare(side('ours', 'Our codec'), side('rival', 'msgpackr'), { as: 'faster', rounds: 5 }),
      ];
    },
  },
  {
    name: 'hash',
    work: 'BLAKE3 of 16 blocks of 4 MiB',
    async run(lab) {
      const { side } = await lab.open('hash', { blocks: 16 });
      return [await compare(side('ours', 'Ours, with SIMD'), side('rival', 'hash-wasm'), { as: 'faster' })];
    },
  },
];

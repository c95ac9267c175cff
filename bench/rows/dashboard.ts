import { compare, type Finding, type Row } from '../row.ts';

const JOBS = { computing: '200 tasks', scheduling: '10,000 tiny tasks' };

export const dashboardRows: Row[] = [
  {
    name: 'dashboard',
    work: 'a job with a broadcast and an accumulator, with and without an open dashboard',
    async run(lab) {
      const open = await lab.open('watched', { isOpen: true });
      const closed = await lab.open('watched', { isOpen: false });
      const findings: Finding[] = [];
      for (const [job, tasks] of Object.entries(JOBS)) {
        const sides = [
          open.side(job, `${tasks} on 2 workers, with a dashboard`),
          closed.side(job, 'none'),
        ] as const;
        findings.push(await compare(...sides, { as: 'its time', must: 1.05, rounds: 9, warmUps: 1 }));
      }
      return findings;
    },
  },
];

/** What the apps' jobs must come to, in every build and every browser. */
import { readFileSync } from 'node:fs';

const jobs = readFileSync(new URL('apps/bundled/jobs.js', import.meta.url), 'utf8').split('\n');
const failingLine = 1 + jobs.findIndex((line) => line.includes('throw new RangeError'));

export const BUNDLED_REPORT = {
  revenue: { drinks: 18, food: 10 },
  unknown: 1,
  medianWords: 3,
  keepsClass: true,
  rows: [
    { item: 'jam', total: 2 },
    { item: 'tea', total: 6 },
  ],
  failure: { code: 'TASK_FAILED', message: '0 is too few', location: `jobs.js:${failingLine}` },
};

export const PLAIN_REPORT = { revenue: { tea: 9, jam: 5 }, unknown: 1, rows: [{ item: 'tea', count: 2 }] };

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

const features = readFileSync(new URL('apps/typescript/features.ts', import.meta.url), 'utf8').split('\n');
const plainFeatures = [1, ['a', 'b', 'b'], { a: 1 }, ['namespace'], 102];

export const TYPESCRIPT_REPORT = {
  onDriver: plainFeatures,
  inTask: plainFeatures,
  partition: 0,
  decorated: [30, 30],
  accessors: [9, 34, 5],
  declaredInTask: 60,
  disposed: ['body', 'closed second later', 'closed first'],
  refusal: ['UNSHIPPABLE', true],
  failedAt: `features.ts:${1 + features.findIndex((line) => line.includes('// fails here'))}`,
};

export const NODE_REPORT = {
  builtIns: 'a/900150983cd24fb0d6963f7d28e17f72',
  esModule: 1,
  commonJs: 'lib.d.ts',
  ownFile: '// the first line',
};

// A user's unit test. consumers/node.spec.ts runs it, and says what to expect.
import { createContext } from 'tabcluster';
import { afterAll, expect, test } from 'vitest';
import { report } from '../typescript/features.js';
import { nodeReport } from './jobs.js';

const expected = JSON.parse(process.env.EXPECTED ?? '');
const sc = await createContext({ workers: 1 });
afterAll(() => sc.stop());

test('TypeScript works in tasks', async () => {
  expect(await report(sc)).toEqual(expected.features);
});

test('imports work in tasks', async () => {
  expect(await nodeReport(sc)).toEqual(expected.node);
});

import { expect, test } from 'vitest';
import { coreBytes, MAX_CORE_BYTES } from './core-size.ts';

test('what createContext loads stays within its budget', async () => {
  expect(await coreBytes()).toBeLessThan(MAX_CORE_BYTES);
});

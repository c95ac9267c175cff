import { expect, test } from 'vitest';

test('the browser tests run cross-origin isolated, as the served pages do', () => {
  expect(crossOriginIsolated).toBe(true);
});

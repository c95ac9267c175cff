import { transform } from 'esbuild';
import { expect, test } from 'vitest';
import { scriptBody } from './script-body.ts';

test('only a dropped call of an async function counts, and not as the last statement', async () => {
  const lines = [
    'export async function main(): Promise<void> {}',
    'const other = async () => {}, plain = () => {};',
    'main();',
    'other().catch(console.error);',
    '(async () => {})();',
    'await main();',
    'void main();',
    'const later = main();',
    'plain();',
    'main();',
  ];
  const { droppedCalls } = await scriptBody(lines.join('\n'), 'job.ts', { transform });
  expect(droppedCalls).toEqual([3, 4, 5]);
});

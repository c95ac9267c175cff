import { expect, test } from 'vitest';
import { droppedCallLines } from './dropped-calls.ts';

test('only a dropped call of an async function counts, and not as the last statement', () => {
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
  expect(droppedCallLines(lines.join('\n'))).toEqual([3, 4, 5]);
});

import { parse } from 'acorn';
import { expect, test } from 'vitest';
import { importUses } from './import-uses.ts';

test.each([
  ['sc.resource(() => load())', true],
  ['sc.resource(() => 1, { close: load })', true],
  ['rdd.mapBatches(8, (batch) => load(batch))', true],
  ['F.batchUdf((texts) => load(texts))', true],
  ['load(sc.resource(() => 1))', false],
])('in %s, that the import may reach tasks is %s', (call, mayReachTasks) => {
  const source = `import { load } from 'model'; ${call};`;
  const program = parse(source, { ecmaVersion: 'latest', sourceType: 'module', ranges: true });
  expect(importUses(program)).toMatchObject([{ specifier: 'model', mayReachTasks }]);
});

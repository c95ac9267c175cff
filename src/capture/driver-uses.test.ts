import { expect, test } from 'vitest';
import { importsUsedOnDriver } from './driver-uses.ts';
import { importUses } from './import-uses.ts';
import { parseModule } from './syntax.ts';

const programOf = (code: string) => parseModule(`import { f } from 'pack';\n${code}`).program;

test.each([
  ['sc.range(3).map((n) => f(n));', false],
  ['const lines = sc.textFile(x).cache(); lines.filter(f);', false],
  ['function twice(n) { return f(f(n)); } const each = (n) => twice(n); things.mapPartitions(each);', false],
  ['sc.resource(() => f());', false],
  ['const made = f(); sc.range(3).map((n) => made(n));', true],
  ['sc.range(3).map(f(2));', true],
  ['const made = [1, 2].map((n) => f(n));', true],
  ['const rows = await sc.range(3).collect(); rows.map((n) => f(n));', true],
  ['const each = (n) => f(n); sc.range(3).map(each); const made = each(1);', true],
  ['export function make() { return f(); }', true],
  ['export { f };', true],
  ['sc.broadcast(f);', true],
])('in `%s` the driver may use the import: %s', (code, isUsed) => {
  expect(importsUsedOnDriver(programOf(code)).has('pack')).toBe(isUsed);
});

test.each([
  ['rdd.map((n) => { const inner = f(n); return inner; });', false],
  ['const each = (n) => f(n); rdd.map(each); console.log(f(1));', false],
  ['const made = f(); rdd.map((n) => made(n));', true],
  ['function make() { return f(); } sc.broadcast(make());', true],
])('in `%s` the import makes a value for tasks: %s', (code, makesValues) => {
  expect(importUses(programOf(code))[0]?.mayMakeValues).toBe(makesValues);
});

import { expect, test } from 'vitest';
import { createScriptConsole } from './script-console.ts';

function printedBy(script: (console: Console) => void): string[] {
  const lines: string[] = [];
  script(createScriptConsole((stream, text) => lines.push(`${stream}|${text}`)));
  return lines;
}

test('a long or deep value stays whole and on one line', () => {
  const numbers = Array.from({ length: 500 }, (_, index) => index);
  const deep = { a: { b: { c: { d: new Map([['k'.repeat(100), [{ e: -0 }]]]) } } } };
  expect(printedBy((console) => console.log(numbers, deep, 'x'))).toEqual([
    `out|[ ${numbers.join(', ')} ] { a: { b: { c: { d: Map(1) { '${'k'.repeat(100)}' => [ { e: -0 } ] } } } } } x`,
  ]);
});

test('each method prints to the stream that Node uses', () => {
  const lines = printedBy((console) => {
    console.log();
    console.group('outer');
    console.info('%d%%', 5);
    console.groupEnd();
    console.count();
    console.assert(true, 'unseen');
    console.assert(false, 'seen');
    console.error('bad');
  });
  expect(lines).toEqual([
    'out|',
    'out|outer',
    'out|  5%',
    'out|default: 1',
    'err|Assertion failed: seen',
    'err|bad',
  ]);
});

import { join } from 'node:path';
import { expect } from '@playwright/test';
import { type Cli, ROOT, test } from './cli.ts';

/** What an example prints, with single spaces and without the rules of its tables. */
async function linesOf(cli: Cli, name: string, warnings = /^$/): Promise<string[]> {
  const { code, stdout, stderr } = await cli.call('run', join(ROOT, `examples/${name}.ts`), '--workers', '2');
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringMatching(warnings) });
  return stdout
    .split('\n')
    .filter((line) => /\w/.test(line))
    .map((line) => line.trim().replace(/ +/g, ' '));
}

test('transactions are enriched from the catalogue', async ({ cli }) => {
  // Each product is in 10,000 transactions, of 3 items on average.
  expect(await linesOf(cli, 'enrich')).toEqual([
    'id name category quantity cents',
    '0 tea drinks 1 300',
    '1 coffee drinks 2 900',
    '2 jam food 3 1500',
    'category revenue',
    'drinks 225000',
    'food 225000',
    'household 36000',
    'unknown 0',
  ]);
});

test('three broadcasts give names, dollars and tax', async ({ cli }) => {
  // Each market sells 25,000 items.
  expect(await linesOf(cli, 'three-broadcasts')).toEqual([
    'country net tax',
    'Britain 500000 100000',
    'Germany 550000 104500',
    'Japan 525000 52500',
  ]);
});

test('invalid records count once over two actions', async ({ cli }) => {
  expect(await linesOf(cli, 'invalid-records')).toEqual([
    'region sales',
    'north 20000',
    'south 20000',
    'east 10000',
    'west 10000',
    'valid records: 60000',
    'invalid records: 20000',
  ]);
});

test('the broadcast model predicts as a plain loop does', async ({ cli }) => {
  const points = Array.from({ length: 5500 }, (_, index) => {
    const [x, y] = [(index * Math.SQRT2) % 1, (index * Math.sqrt(3)) % 1];
    return { x, y, isInside: Math.hypot(x - 0.5, y - 0.5) < 0.4 };
  });
  const counts = new Map<string, number>();
  for (const { x, y, isInside } of points.slice(500)) {
    const distance = (point: { x: number; y: number }) => (point.x - x) ** 2 + (point.y - y) ** 2;
    const nearest = points.slice(0, 500).sort((a, b) => distance(a) - distance(b));
    const seemsInside = nearest.slice(0, 5).filter((point) => point.isInside).length >= 3;
    const cell = [isInside, seemsInside].map((inside) => (inside ? 'inside' : 'outside')).join(' ');
    counts.set(cell, (counts.get(cell) ?? 0) + 1);
  }
  const rows = [...counts].map((row) => row.join(' ')).sort();
  expect(await linesOf(cli, 'nearest-neighbours')).toEqual(['actual predicted points', ...rows]);
});

test('k-means finds the true centres and leaves no broadcast behind', async ({ cli }) => {
  const lines = await linesOf(cli, 'k-means');
  expect(lines.filter((line) => line.startsWith('round')).length).toBeGreaterThan(2);
  expect(lines.at(-6)).toMatch(/moved 0\.0000$/);
  const centres = lines.slice(-4, -1).flatMap((line) => line.split(' ').map(Number));
  expect(centres).toEqual([0, 0, 6, 1, 3, 7].map((coordinate) => expect.closeTo(coordinate, 1)));
  expect(lines.at(-1)).toBe('live broadcasts: 0');
});

test('the three ways of one lookup agree, and report their own bytes', async ({ cli }) => {
  let revenue = 0;
  for (let id = 0; id < 500_000; id++) revenue += (1 + ((id * 7919) % 100)) * (1 + (id % 3));
  const [header, ...rows] = await linesOf(cli, 'lookup-three-ways', /^[^\n]*captures `prices`[^\n]*\n$/);
  expect(header).toBe('way revenue ms broadcastBytes shuffleBytes');
  expect(rows).toEqual([
    expect.stringMatching(`^captured ${revenue} \\d+ 1\\d{6} 0$`),
    expect.stringMatching(`^broadcast ${revenue} \\d+ 1\\d{6} 0$`),
    expect.stringMatching(`^join ${revenue} \\d+ 0 \\d{7,8}$`),
  ]);
});

test('using a destroyed broadcast names the line of the script that destroyed it', async ({ cli }) => {
  const script = `interface Rates { eur: number }
    const rates = sc.broadcast<Rates>({ eur: 1 }, { name: 'rates' });
    await rates.destroy();
    await sc.range(1).map(() => rates.value).count();`;
  const { code, stderr } = await cli.run(script);
  expect(code).toBe(1);
  expect(stderr).toContain('"rates" was destroyed at job.ts:3');
});

test('a broadcast WebAssembly module is compiled once in each worker', async ({ cli }) => {
  const sum = `sum of squares: ${(100_000 * 100_001 * 200_001) / 6}`;
  const alone = await cli.call('run', '--example', 'wasm', '--workers', '1');
  expect(alone).toEqual({ code: 0, stdout: `${sum}\ntasks: 32\ncompilations: 1\n`, stderr: '' });
  // The first worker may finish every task before the second has started.
  expect(await linesOf(cli, 'wasm')).toEqual([
    sum,
    'tasks: 32',
    expect.stringMatching(/^compilations: [12]$/),
  ]);
});

test('an unknown example is a wrong call that lists the examples', async ({ cli }) => {
  const { code, stderr } = await cli.call('run', '--example', 'fights');
  expect(code).toBe(2);
  expect(stderr).toMatch(/no example 'fights'.* flights, /);
});

import chunk from 'lodash/chunk.js';
import memoize from 'lodash/memoize.js';
import { compiler, platform } from 'platform-under-test';
import { createContext } from 'tabcluster';
import { afterAll, expect, test } from 'vitest';
import { droppedSources } from '../../src/capture/dropped-modules.ts';
import { runJobScript } from '../../src/ui/job-script.ts';
import { bump, calls, Money } from './imported/counter.ts';

const sc = await createContext({ workers: 1 });
afterAll(() => sc.stop());

test("a task uses a package through the app's own import", async () => {
  const chunks = sc.parallelize([[1, 2, 3]]).flatMap((items) => chunk(items, 2));
  expect(await chunks.collect()).toEqual([[1, 2], [3]]);
});

test('a function that a package made on the driver works in a task', async () => {
  const numbers = sc.range(0, 3, 1, 1);
  const next = memoize((n: number) => n + 1);
  next.cache.set(0, 100);
  expect(await numbers.map(next).collect()).toEqual([100, 2, 3]);
});

test('a local module has its own state in the worker, from job to job', async () => {
  for (let round = 0; round < 50; round++) bump();
  expect(await sc.range(2).map(bump).collect()).toEqual([1, 2]);
  expect(
    await sc
      .range(1)
      .map(() => [bump(), calls])
      .collect(),
  ).toEqual([[3, 3]]);
  expect(calls).toBe(50);
});

test('instances of an imported class come back as that class', async () => {
  const fee = sc.broadcast(new Money(5));
  const [total] = await sc
    .range(1)
    .map(() => new Money(fee.value.cents + 100))
    .collect();
  expect(total).toBeInstanceOf(Money);
  expect(
    await sc
      .parallelize([total])
      .map((money) => money.text())
      .collect(),
  ).toEqual(['€1.05']);
});

async function run(source: string, files: Record<string, string>): Promise<unknown[]> {
  const shown: unknown[] = [];
  const given = Object.entries(files).map(([name, text]) => new File([text], name));
  const host = { print() {}, display: (value: unknown) => shown.push(value), async save() {} };
  const script = { source, file: 'job.ts', files: given };
  await runJobScript(
    { ...script, sources: await droppedSources(script, await compiler()) },
    sc,
    platform,
    host,
  );
  return shown;
}

test('without node_modules an import is a dropped file, and an edit under it takes effect', async () => {
  const script = "import { scale } from './lib.js';\ndisplay(await sc.range(3).map(scale).sum());";
  const lib = "import { factor } from './factor';\nexport const scale = (x: number) => x * factor;";
  expect(await run(script, { 'lib.ts': lib, 'factor.js': 'exports.factor = 2;' })).toEqual([6]);
  expect(await run(script, { 'lib.ts': lib, 'factor.js': 'exports.factor = 5;' })).toEqual([15]);
});

test("the last merge of an action sees a module's state in the worker, as the others do", async () => {
  const script = `
    import { add, settings } from './lib.js';
    settings.fee = 100;
    class Till { static add(a, b) { return a + b + settings.fee; } }
    const numbers = sc.range(0, 4, 1, 4);
    display(await numbers.reduce(add));
    display(await numbers.treeReduce((a, b) => a + b + settings.fee));
    display(await numbers.fold(0, (a, b) => Till.add(a, b)));
    display(await numbers.treeAggregate(0, (a, b) => a + b, add));
  `;
  const lib = 'export const settings = { fee: 0 };\nexport const add = (a, b) => a + b + settings.fee;';
  expect(await run(script, { 'lib.js': lib })).toEqual([6, 6, 6, 6]);
});

test('without node_modules a package says how to run the script instead', async () => {
  await expect(run("import _ from 'lodash';\n_;", {})).rejects.toThrow(
    /job\.ts:1:1: Cannot import 'lodash'.*npx tabcluster run/,
  );
});

import { join } from 'node:path';
import { expect } from '@playwright/test';
import type { Cli } from './cli.ts';
import { test } from './workbench.ts';

const SALES = {
  'year=2023/part-0.csv': 'zip,amount\n10001,1\n',
  'year=2024/part-0.csv': 'amount,zip\n2.5,02134\n',
  _SUCCESS: '',
};

const SCRIPT = `
const sales = await spark.read.csv('sales');
const rows = await sales.withColumn('file', F.inputFileName()).collect();
console.log(rows.map((row) => Object.values(row).join(' ')).join(' | '));
console.log(Object.keys(files).filter((name) => name.startsWith('sales')).join(' '));
const file = files['sales/year=2024/part-0.csv'];
console.log(file.name, file.size, await sc.wholeTextFiles(file).keys().first());`;

const PRINTED = [
  '10001 1 2023 sales/year=2023/part-0.csv | 02134 2.5 2024 sales/year=2024/part-0.csv',
  'sales/_SUCCESS sales/year=2023/part-0.csv sales/year=2024/part-0.csv',
  'part-0.csv 21 sales/year=2024/part-0.csv',
];

function writeSales(cli: Cli): string {
  for (const [name, content] of Object.entries(SALES)) cli.write(`data/sales/${name}`, content);
  return join(cli.folder, 'data/sales');
}

for (const runtime of ['browser', 'node']) {
  test(`--file takes a folder with --runtime ${runtime}, and a misspelt path gets the nearest names`, async ({
    cli,
  }) => {
    writeSales(cli);
    const script = `${SCRIPT}\nawait spark.read.csv('sales/year=2025/part-0.csv');`;
    const { code, stdout, stderr } = await cli.run(script, '--runtime', runtime, '--file', 'data/sales/');
    expect(stdout.trim().split('\n')).toEqual(PRINTED);
    expect(stderr).toContain("The nearest names are 'sales/year=2023', 'sales/year=2024'");
    expect(code).toBe(1);
  });
}

test("a peer reads its tasks' files through the driver, small and large", async ({ cli }) => {
  for (let index = 0; index < 300; index++) cli.write(`numbers/k=${index % 2}/${index}.csv`, `n\n${index}\n`);
  cli.write('numbers/k=2/large.csv', `n\n${'1000000\n'.repeat(200_000)}`);
  cli.write(
    'job.ts',
    `const sums = (await spark.read.csv('numbers')).groupBy('k').agg(F.sum('n').alias('n')).orderBy('k');
    console.log(...(await sums.collect()).map(({ n }) => n), await sc.textFile('numbers').count());`,
  );
  const flags = ['--runtime', 'node', '--workers', '0', '--peers', '1', '--file', 'numbers'];
  const driver = cli.start(['run', 'job.ts', ...flags]);
  await cli.call('join', await driver.printed(/(?<=^invite: )\S+(?=\n)/m, 'stderr'), '--workers', '1');
  expect(await driver.ended).toMatchObject({ code: 0, stdout: '22350 22500 200000000000 200601\n' });
});

test('a browser names the file of a folder that changes during a run', async ({ cli }) => {
  writeSales(cli);
  cli.write(
    'job.ts',
    `const texts = sc.wholeTextFiles('sales', 1);\nfor (;;) console.log(await texts.count());`,
  );
  const run = cli.start(['run', 'job.ts', '--file', 'data/sales']);
  await run.printed(/^2\n/);
  cli.write('data/sales/year=2024/part-0.csv', 'other');
  const { code, stderr } = await run.ended;
  expect(code).toBe(1);
  expect(stderr).toContain('sales/year=2024/part-0.csv could not be read');
});

test('a picked folder is one entry of the workbench, and can be removed', async ({ bench, page, cli }) => {
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    bench.button('Add a folder').click(),
  ]);
  await chooser.setFiles(writeSales(cli));
  await expect(page.getByRole('listitem').filter({ hasText: 'sales/' })).toContainText('3 files');
  await bench.run(SCRIPT);
  for (const line of PRINTED) await expect(bench.output).toContainText(line);
  expect(await bench.violations()).toEqual([]);
  await bench.button('Remove sales').click();
  await bench.run(undefined, 'there is no sales in files');
});

test('a dropped folder is read whole, and its modules can be imported', async ({ bench, page, cli }) => {
  const names = Array.from({ length: 250 }, (_, index) => cli.write(`notes/deep/${index}.txt`, `${index}`));
  cli.write(
    'notes/lib/twice.ts',
    "import { factor } from '../factor.ts';\nexport const twice = (n: number) => factor * n;",
  );
  cli.write('notes/factor.ts', 'export const factor = 2;');
  cli.write('notes/lib/factor.ts', 'export const factor = 3;');
  await bench.write(`import { twice } from './notes/lib/twice.ts';
console.log('total', await sc.textFile('notes/**/*.txt').map((line) => twice(Number(line))).sum());`);
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: [join(cli.folder, 'notes')], dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop'] as const)
    await session.send('Input.dispatchDragEvent', { type, x: 700, y: 300, data });
  await bench.run();
  await expect(bench.output).toContainText(`total ${names.length * (names.length - 1)}`);
});

import { expect } from '@playwright/test';
import { test } from './workbench.ts';

test('Ctrl+Enter runs the script without changing it, and Tab leaves the editor', async ({ bench, page }) => {
  await bench.write('display(6 * 7);');
  await page.keyboard.press('Control+Enter');
  await expect(bench.output.getByText('42', { exact: true })).toBeVisible();
  await expect(page.locator('.cm-line')).toHaveCount(1);
  await page.keyboard.press('Tab');
  await expect(page.getByRole('separator', { name: 'Height of the editor' })).toBeFocused();
  const before = await bench.editor.boundingBox();
  await page.keyboard.press('ArrowDown');
  await expect
    .poll(async () => (await bench.editor.boundingBox())?.height)
    .toBeGreaterThan(Number(before?.height));
});

test('the editor completes globals, their members and file names', async ({ bench, page }) => {
  for (const [typed, offered] of [
    ['disp', 'display'],
    ['sc.paral', 'parallelize'],
    ['F.regexpEx', 'regexpExtract'],
    ["files['air", 'airports.csv'],
  ]) {
    await bench.write(typed.slice(0, -1));
    await page.keyboard.type(typed.slice(-1));
    await expect(page.getByRole('option').first()).toContainText(offered);
  }
});

for (const [waitingFor, source] of [
  ['a task that never ends', 'await sc.range(1).map(() => { console.log("waiting"); for (;;); }).count();'],
  ['a promise that never settles', 'console.log("waiting"); await new Promise(() => {});'],
]) {
  test(`Cancel ends a run that waits for ${waitingFor}, and the next one works`, async ({ bench }) => {
    await expect(bench.button('Cancel')).toBeDisabled();
    await bench.write(source);
    await bench.button('Run').click();
    await expect(bench.output).toContainText('waiting');
    await bench.button('Cancel').click();
    await expect(bench.phase).toHaveText('Cancelled');
    await bench.run('console.log("sum", await sc.range(5).sum());');
    await expect(bench.output).toContainText('sum 10');
  });
}

for (const [where, line] of [
  ['in the syntax', 'const broken = (;'],
  ['in the driver', 'JSON.parse(broken);'],
  ['in a task', 'await sc.range(2).map(() => { throw new Error("broken"); }).count();'],
]) {
  test(`an error ${where} marks its line, until the text changes`, async ({ bench, page }) => {
    await bench.run(`${'// filler\n'.repeat(60)}${line}${'\n// filler'.repeat(60)}`, 'Failed');
    const marked = page.locator('.cm-failed-line');
    await expect(marked).toHaveText(line);
    await expect(marked).toBeInViewport();
    await expect(bench.output.getByRole('alert')).toContainText('my-flights.ts:61');
    await bench.button('Go to line 61').click();
    await page.keyboard.type('// ');
    await expect(marked).toHaveCount(0);
    await bench.run();
  });
}

test('a table of 100,000 rows holds only those in view, and scrolls and sorts', async ({ bench, page }) => {
  await bench.run('display(await sc.range(100_000).map((n) => ({ n, rest: n % 7 })).collect());');
  const table = bench.output.getByRole('table');
  await expect(table).toHaveAttribute('aria-rowcount', '100001');
  expect(await table.getByRole('row').count()).toBeLessThan(50);

  await bench.output.getByRole('group').focus();
  await page.keyboard.press('End');
  const last = table.locator('[aria-rowindex="100001"]').getByRole('cell').first();
  await expect(last).toHaveText('99999');
  await expect(last).toBeInViewport();
  await bench.button('n').click();
  await bench.button('n').click();
  await expect(table.getByRole('columnheader').first()).toHaveAttribute('aria-sort', 'descending');
  await expect(last).toHaveText('0');

  const { text } = await bench.download(() => bench.button('Download CSV of result 1').click());
  expect(text.trimEnd().split('\r\n')).toHaveLength(100_001);
});

test('a DataFrame is shown without being awaited, up to a limit, and its failure fails the run', async ({
  bench,
}) => {
  await bench.run("display(spark.range(3).withColumn('twice', F.expr('id * 2'))); console.log('end');");
  await expect(bench.output.getByRole('cell')).toHaveText(['0', '0', '1', '2', '2', '4']);
  await bench.run('display(spark.range(100_001));', 'only the first 100,000 rows');
  await expect(bench.output.getByRole('table')).toHaveAttribute('aria-rowcount', '100001');
  await bench.run(
    "display(spark.range(1).select(F.udf(() => { throw new Error('odd'); }, 'long')(F.col('id')))); 0;",
    'after 4 attempts): odd',
  );
  await expect(bench.phase).toHaveText('Failed');
});

test('a flood of lines is cut, says so, and leaves the result', async ({ bench }) => {
  await bench.run('display([1]); for (let n = 0; n < 50_000; n++) console.log("line", n);');
  await expect(bench.output.locator('pre')).toHaveCount(1000);
  await expect(bench.output.locator('pre').last()).toHaveText('line 49999');
  await expect(bench.output).toContainText('left out: 49,000');
  await expect(bench.output.getByRole('table')).toBeAttached();
});

test('markup in cells, names, charts, logs and errors stays text', async ({ bench, page }) => {
  const markup = '<img src=x id=live>';
  await bench.run(
    `const text = '${markup}';
display([{ [text]: text, n: 1 }, { [text]: 'b', n: 2 }]);
display(text); console.log(text); throw new Error(text);`,
    'Failed',
  );
  await expect(bench.output.getByRole('cell').first()).toHaveText(markup);
  await expect(page.locator('.chart svg')).toContainText('<img');
  await expect(page.locator('.cm-failure')).toContainText(markup);
  await expect(page.locator('#live')).toHaveCount(0);
});

test('results download as CSV and JSON, and save() downloads', async ({ bench }) => {
  await bench.run("display(new Map([['=1+1', 2n ** 64n], ['b', -1n]]));");
  expect(await bench.download(() => bench.button('Download CSV of result 1').click())).toEqual({
    name: 'my-flights-1.csv',
    text: "key,value\r\n'=1+1,18446744073709551616\r\nb,-1\r\n",
  });
  const json = await bench.download(() => bench.button('Download JSON of result 1').click());
  expect(JSON.parse(json.text)[0]).toEqual({ key: '=1+1', value: '18446744073709551616' });
  await expect(bench.output).toContainText('bigints are strings');

  expect(await bench.download(() => bench.run("save('note.txt', 'hello');"))).toEqual({
    name: 'note.txt',
    text: 'hello',
  });
});

test('picked and dropped files appear in files, and can be removed', async ({ bench, page }) => {
  await bench.write("console.log(await files['picked.txt'].text(), await files['dropped.txt'].text());");
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), bench.button('Add files').click()]);
  await chooser.setFiles({ name: 'picked.txt', mimeType: 'text/plain', buffer: Buffer.from('one') });
  const dataTransfer = await page.evaluateHandle(() => {
    const dropped = new DataTransfer();
    dropped.items.add(new File(['two'], 'dropped.txt'));
    return dropped;
  });
  await bench.editor.dispatchEvent('drop', { dataTransfer });
  await bench.run();
  await expect(bench.output).toContainText('one two');
  await expect(bench.editor).not.toContainText('two');

  await bench.button('Remove dropped.txt').click();
  await bench.run(undefined, "There is no file named 'dropped.txt'");
});

test('the large sample is fetched when a script names it, and again if that failed', async ({
  bench,
  page,
}) => {
  let requests = 0;
  await page.route('**/*.parquet', (route) => (++requests === 1 ? route.abort() : route.continue()));
  await bench.run();
  expect(requests).toBe(0);
  await bench.run("console.log(await files['flights-3m.parquet'].slice(0, 4).text());", 'still running?');
  await bench.run();
  await expect(bench.output).toContainText('PAR1');
});

test('a script has all of TypeScript, by a compiler that is fetched at the first run', async ({
  bench,
  page,
}) => {
  await page.route('**/*.wasm', (route) => route.abort(), { times: 1 });
  await bench.run('display(1);', 'The TypeScript compiler could not be loaded');

  const script = `namespace Rates { export const vat = 2; }
const twice = (method: () => number) => function (this: object) { return 2 * method.call(this); };
class Price {
  accessor net = 10;
  @twice gross() {
    using _ = { [Symbol.dispose]() {} };
    if (this.net < 0) throw new Error('negative');
    return this.net * Rates.vat;
  }
}
display(await sc.range(3).map(() => new Price().gross()).sum());
await sc.range(1).map(() => Object.assign(new Price(), { net: -1 }).gross()).sum();`;
  await bench.run(script, 'Failed');
  await expect(bench.output.getByText('120', { exact: true })).toBeVisible();
  await expect(bench.output).toContainText(/\.ts:7\b/);
});

test('after a task has crashed the page, the next one names it, and an ordinary reload does not', async ({
  bench,
  page,
}) => {
  const stuck =
    'await sc.range(0, 3, 1, 3).foreach((n) => { if (n === 2) { console.log("stuck"); for (;;); } });';
  const start = async (): Promise<void> => {
    await bench.write(stuck);
    await bench.button('Run').click();
    await expect(bench.output).toContainText('stuck');
  };
  await start();
  await page.reload();
  await expect(bench.output).toContainText('Press Run');
  await expect(bench.output).not.toContainText('crashed');

  // Playwright cannot use a page again once it has crashed. To the next page, a crash is an end without `pagehide`.
  await page.addInitScript("addEventListener('pagehide', (event) => event.stopImmediatePropagation())");
  await page.reload();
  await start();
  await page.reload();
  await expect(bench.output.getByRole('alert')).toContainText(/crashed.*partition 2 of stage 0 \(range/);
});

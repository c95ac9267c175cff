import { expect } from '@playwright/test';
import { Bench, test } from './workbench.ts';

test('an edit outlives choosing an example and a reload, and can be renamed, exported and deleted', async ({
  bench,
  page,
}) => {
  await bench.write('// mine');
  await bench.button('k-means.ts').click();
  await expect(bench.editor).toContainText('k-means');
  await bench.button('flights.ts').click();
  await expect(bench.editor).toContainText('Flights and mean delay');
  await bench.button('my-flights.ts').click();
  await page.getByLabel('Script name').fill('delays');
  await page.keyboard.press('Enter');
  await page.reload();
  await expect(bench.editor).toHaveText('// mine');
  expect(await bench.download(() => bench.button('Export').click())).toEqual({
    name: 'delays.ts',
    text: '// mine',
  });

  page.once('dialog', (dialog) => dialog.accept());
  await bench.button('Delete script').click();
  await page.reload();
  await expect(page.getByRole('region', { name: 'Your scripts' })).toContainText('Edit an example');
});

test('typing in an example keeps the caret, and undo reaches back to the example', async ({
  bench,
  page,
}) => {
  await bench.editor.focus();
  await page.keyboard.type('abc');
  await expect(page.locator('.cm-line').first()).toHaveText(/^abc\/\/ Flights/);
  await expect(async () => {
    await page.keyboard.press('ControlOrMeta+z');
    expect(await page.locator('.cm-line').first().textContent()).toMatch(/^\/\/ Flights/);
  }).toPass();
});

test('two tabs see each other’s edits, and lose none', async ({ bench, context, url }) => {
  await bench.write('// first');
  const other = new Bench(await context.newPage());
  await other.page.goto(url);
  await other.write('// unrelated');
  await other.button('my-flights.ts').click();
  await other.editor.press('End');
  await other.page.keyboard.insertText(', then second');
  await expect(bench.editor).toHaveText('// first, then second');
  await bench.button('my-flights-2.ts').click();
  await expect(bench.editor).toHaveText('// unrelated');
});

test('a save that fails is shown, keeps the text, and works once there is room', async ({ bench, page }) => {
  await page.evaluate(() => {
    for (let size = 2 ** 23; size >= 1; size /= 2) {
      try {
        localStorage.setItem(`filler ${size}`, 'x'.repeat(size));
      } catch {
        // A smaller piece may still fit.
      }
    }
  });
  await bench.write('// precious');
  await expect(page.getByRole('alert')).toContainText('storage is full');
  await bench.button('flights.ts').click();
  await page.getByRole('button', { name: 'my-flights.ts Not saved' }).click();
  await expect(bench.editor).toHaveText('// precious');

  await page.evaluate(() => localStorage.clear());
  await bench.button('Save again').click();
  await expect(page.getByRole('alert')).toHaveCount(0);
  await page.reload();
  await expect(bench.editor).toHaveText('// precious');
});

test('a record from a newer version is shown, kept, and can be exported', async ({ bench, page }) => {
  const record = '{"version":2,"cells":[]}';
  await page.evaluate((text) => localStorage.setItem('tabcluster.script.a', text), record);
  await page.reload();
  await bench.write('// mine');
  await page.reload();
  await expect(page.getByRole('region', { name: 'Your scripts' })).toContainText('newer tabcluster');
  expect((await bench.download(() => bench.button('Export record').click())).text).toBe(record);
});

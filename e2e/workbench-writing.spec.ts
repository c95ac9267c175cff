import { expect } from '@playwright/test';
import { test } from './workbench.ts';

const SCRIPT = "await sc.parallelize(['a', 'b'], 2).saveAsTextFile('lines');";

test('a folder is downloaded as a zip, until the user picks where to write', async ({ bench, page }, {
  outputDir,
}) => {
  const zip = await bench.download(() => bench.run(SCRIPT));
  expect(zip.name).toBe('lines.zip');
  expect(zip.text).toMatch(/^PK.*lines\/part-00000.*lines\/part-00001.*lines\/_SUCCESS/s);
  await expect(bench.output).toContainText('Saved lines.zip');
  await page.screenshot({ path: `${outputDir}/zip.png` });

  // No test can work the system's dialog, so a folder of the browser's own stands for what it gives.
  await page.evaluate(async () => {
    const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle('results', {
      create: true,
    });
    Object.assign(window, { showDirectoryPicker: async () => folder });
  });
  await bench.button('Pick a folder to write to').click();
  await expect(page.getByRole('region', { name: 'Write to' })).toContainText('results/');
  await bench.run();
  await expect(bench.output).toContainText('Wrote results/lines, 2 files');
  await page.screenshot({ path: `${outputDir}/picked.png` });
  expect(await bench.violations()).toEqual([]);
  const part = await page.evaluate(async () => {
    const lines = await (await window.showDirectoryPicker()).getDirectoryHandle('lines');
    return (await (await lines.getFileHandle('part-00001')).getFile()).text();
  });
  expect(part).toBe('b\n');
  await bench.run(undefined, "Cannot write 'lines': it already exists.");

  await bench.button('Stop writing to results').click();
  await expect(bench.button('Pick a folder to write to')).toBeFocused();
  expect((await bench.download(() => bench.run())).name).toBe('lines.zip');
});

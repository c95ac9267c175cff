import { expect } from '@playwright/test';
import { test } from './cli.ts';
import { AIRPORTS, expectedFlights } from './flights-model.ts';

test('Run shows the flights job’s table, each time, with nothing from another host', async ({
  cli,
  page,
}) => {
  const url = await cli.serve();
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('request', (request) => {
    if (/^https?:/.test(request.url()) && !request.url().startsWith(url)) problems.push(request.url());
  });
  await page.goto(url);

  const { rows, late } = expectedFlights(AIRPORTS);
  const output = page.getByRole('region', { name: 'Output' });
  for (let run = 0; run < 2; run++) {
    await page.getByRole('button', { name: 'Run' }).click();
    await expect(page.getByRole('status')).toContainText('Finished');
    await expect(output.getByRole('columnheader')).toHaveText(['state', 'flights', 'meanDelay']);
    expect(await output.getByRole('cell').allTextContents()).toEqual(rows.flat());
    await expect(output).toContainText(`late flights: ${late}`);
  }
  expect(problems).toEqual([]);
});

test('data stays text', async ({ cli, page }) => {
  await page.route('**/airports.csv', (route) => route.fulfill({ body: 'iata,state\nORD,<b>IL</b>\n' }));
  await page.goto(await cli.serve());
  await page.getByRole('button', { name: 'Run' }).click();
  await expect(page.getByRole('cell').first()).toHaveText('<b>IL</b>');
});

test('a run that fails says why, and can be tried again', async ({ cli, page }) => {
  await page.goto(await cli.serve());
  await cli.close();
  await page.getByRole('button', { name: 'Run' }).click();
  await expect(page.getByRole('status')).toHaveText('Failed');
  await expect(page.getByRole('region', { name: 'Output' })).toContainText('still running?');
  await expect(page.getByRole('button', { name: 'Run' })).toBeEnabled();
});

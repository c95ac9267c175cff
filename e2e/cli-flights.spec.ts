import { join } from 'node:path';
import { expect } from '@playwright/test';
import { type Cli, ROOT, test } from './cli.ts';
import { AIRPORTS, expectedFlights, FLIGHTS_PATH } from './flights-model.ts';

async function runFlights(cli: Cli, airports: string, runtime: string) {
  const files = ['--file', cli.write('airports.csv', airports), '--file', FLIGHTS_PATH];
  const { code, stdout, stderr } = await cli.call(
    'run',
    join(ROOT, 'examples/flights.ts'),
    ...files,
    '--runtime',
    runtime,
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const [header, _rule, ...rows] = stdout
    .split('\n')
    .slice(0, -3)
    .map((line) => line.split(/ +/));
  expect(header).toEqual(['state', 'flights', 'meanDelay']);
  const [, late, unknown] =
    /\nlate flights: (\d+)\nflights from unknown airports: (\d+)\n$/.exec(stdout) ?? [];
  return { rows, late: Number(late), unknown: Number(unknown) };
}

for (const runtime of ['browser', 'node']) {
  test(`the flights job matches a plain loop, row by row, in the ${runtime} runtime`, async ({ cli }) => {
    expect(AIRPORTS).toContain('BTR,"Baton Rouge Metropolitan, Ryan"');
    const expected = expectedFlights(AIRPORTS);
    expect(expected.rows.length).toBeGreaterThan(45);
    expect(await runFlights(cli, AIRPORTS, runtime)).toEqual(expected);
  });

  test(`it counts the flights of airports that were removed, in the ${runtime} runtime`, async ({ cli }) => {
    const fewer = AIRPORTS.replace(/^(ORD|HNL|S..),.*\n/gm, '');
    const expected = expectedFlights(fewer);
    expect(expected.unknown).toBeGreaterThan(1000);
    expect(await runFlights(cli, fewer, runtime)).toEqual(expected);
  });
}

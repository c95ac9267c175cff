import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SAMPLES } from './cli.ts';

export const AIRPORTS = readFileSync(join(SAMPLES, 'airports.csv'), 'utf8');
export const FLIGHTS_PATH = join(SAMPLES, 'flights-20k.json');

/** What the flights job should give, by a plain loop. */
export function expectedFlights(airports: string): { rows: string[][]; late: number; unknown: number } {
  const stateOf = new Map<string | undefined, string | undefined>();
  for (const line of airports.trimEnd().split('\n').slice(1)) {
    // Only a name or a city holds commas, so counting from the end needs no CSV parser.
    const fields = line.split(',');
    stateOf.set(fields[0], fields.at(-4));
  }

  const delays = new Map<string, number[]>();
  let late = 0;
  let unknown = 0;
  for (const { origin, delay } of JSON.parse(readFileSync(FLIGHTS_PATH, 'utf8'))) {
    if (delay > 15) late++;
    const state = stateOf.get(origin);
    if (state === undefined) unknown++;
    else if (delays.has(state)) delays.get(state)?.push(delay);
    else delays.set(state, [delay]);
  }

  const rows = [...delays]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([state, all]) => {
      const mean = all.reduce((total, delay) => total + delay, 0) / all.length;
      return [state, String(all.length), String(Number(mean.toFixed(2)))];
    });
  return { rows, late, unknown };
}

import { isDeepStrictEqual } from 'node:util';
import type { Lab } from './lab.ts';
import type { Side, Timed } from './workload.ts';

export type { Side, Timed };

export interface Row {
  /** What selects it on the command line. */
  name: string;
  work: string;
  /** The rivals that are installed before it runs. */
  needs?: ('pyspark' | 'duckdb')[];
  run(lab: Lab, options: RowOptions): Promise<Finding[]>;
}

/** What the command line says to the rows of many queries. */
export interface RowOptions {
  rounds: number | undefined;
  /** The names of the queries to run, if not all. */
  only: string[] | undefined;
  /** Whether both sides hold prices as decimals, and not as doubles. */
  decimals: boolean;
}

export interface Target {
  must?: number;
  aim?: number;
}

export interface Finding extends Target {
  label: string;
  /** One for each round. */
  samples: number[];
  unit: string;
  isHigherBetter: boolean;
  detail?: string;
}

export interface Comparison extends Target {
  /** `faster` is the rival's time over ours, and `its time` is ours over the rival's. */
  as: 'faster' | 'its time';
  rounds?: number;
  warmUps?: number;
}

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

/** Warms both sides, then runs them in turn. Each round gives one ratio, so a slow spell hits both alike. */
export async function compare(
  ours: Side,
  rival: Side,
  { as, rounds = 9, warmUps = 3, ...target }: Comparison,
): Promise<Finding> {
  const times: [ours: number, rival: number][] = [];
  for (let round = -warmUps; round < rounds; round++) {
    const early = round % 2 === 0 ? undefined : await rival.run();
    const [a, b] = [await ours.run(), early ?? (await rival.run())];
    if (!isDeepStrictEqual(a.answer, b.answer)) {
      const [textA, textB] = [a, b].map(({ answer }) => JSON.stringify(answer)?.slice(0, 500));
      throw new Error(`The answers differ.\n${ours.label}: ${textA}\n${rival.label}: ${textB}`);
    }
    if (round >= 0) times.push([a.ms, b.ms]);
  }
  const [oursMs, rivalMs] = [median(times.map(([a]) => a)), median(times.map(([, b]) => b))];
  return {
    ...target,
    label: `${ours.label} against ${rival.label}`,
    samples: times.map(([a, b]) => (as === 'faster' ? b / a : a / b)),
    unit: `× ${as}`,
    isHigherBetter: as === 'faster',
    detail: `${figure(oursMs)} ms against ${figure(rivalMs)} ms`,
  };
}

export function figure(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 3 });
}

export function printFinding({ label, samples, unit, isHigherBetter, detail, must, aim }: Finding): void {
  const middle = median(samples);
  const verdict = (name: string, bound: number | undefined): string[] =>
    bound === undefined
      ? []
      : [`${name} ${bound}: ${(isHigherBetter ? middle >= bound : middle <= bound) ? 'met' : 'MISSED'}`];
  const spread =
    samples.length > 1
      ? ` (${figure(Math.min(...samples))} to ${figure(Math.max(...samples))}, ${samples.length} rounds)`
      : '';
  const notes = [...(detail ? [detail] : []), ...verdict('must', must), ...verdict('aim', aim)];
  console.log(
    `  ${label}: ${figure(middle)}${unit}${spread}${notes.length > 0 ? `\n    ${notes.join('; ')}` : ''}`,
  );
}

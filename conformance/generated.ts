/** Runs generated programs on PySpark and on tabcluster, and prints where they differ. */

import { randomInt } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { parseArgs } from 'node:util';
import { PYSPARK_VERSION } from '../scripts/pyspark.ts';
import { askPySpark } from './ask-pyspark.ts';
import { askTabcluster } from './ask-tabcluster.ts';
import { differenceText } from './compare.ts';
import { OPERATOR_COUNT, outcomeOf, unreached } from './coverage.ts';
import { generate } from './generate/programs.ts';
import { type Answer, fingerprint, type Program, programText } from './program.ts';
import { recordingText } from './recording.ts';
import { judge } from './verdict.ts';

export const GENERATED_USAGE = 'npm run conformance -- [--seed N] [--count N] [--record]';
const DEFAULT_COUNT = 630;

/** Reads the arguments. Running the suite gives whether it passed. */
export function generatedSuite(): () => Promise<boolean> {
  const { values } = parseArgs({
    options: { seed: { type: 'string' }, count: { type: 'string' }, record: { type: 'boolean' } },
  });
  const { seed = String(randomInt(1e6)), count = String(DEFAULT_COUNT) } = values;
  if (!/^\d{1,9}$/.test(seed)) throw new Error('--seed takes a whole number of up to 9 digits.');
  if (!/^[1-9]\d{0,5}$/.test(count)) throw new Error('--count takes a whole number from 1 to 999999.');
  return async () => {
    console.log(`Seed ${seed}, ${count} programs, PySpark ${PYSPARK_VERSION}`);
    const programs = generate(Number(seed), Number(count));
    const pyspark = await askPySpark(programs);
    if (values.record) await record(Number(seed), programs, pyspark);
    return report(programs, pyspark, await askTabcluster(programs));
  };
}

async function record(seed: number, programs: Program[], pyspark: Answer[]): Promise<void> {
  const answers = await Promise.all(
    programs.map(async (program, index) => [await fingerprint(program), pyspark[index] as Answer] as const),
  );
  await writeFile('conformance/recorded.jsonl', recordingText({ pyspark: PYSPARK_VERSION, seed, answers }));
}

/** Prints each difference and the totals, and gives whether there were no differences. */
function report(programs: Program[], pyspark: Answer[], ours: Answer[]): boolean {
  const emptyTally = () => ({
    programs: 0,
    rows: 0,
    nothing: 0,
    error: 0,
    same: 0,
    deliberate: 0,
    different: 0,
  });
  const tallies: Record<string, ReturnType<typeof emptyTally>> = {};
  const all = emptyTally();
  programs.forEach((program, index) => {
    const expected = pyspark[index] as Answer;
    const verdict = judge(program, expected, ours[index] as Answer);
    const family = tallies[program.family] ?? emptyTally();
    tallies[program.family] = family;
    for (const tally of [family, all]) {
      for (const key of ['programs', outcomeOf(expected), verdict.kind] as const) tally[key]++;
    }
    if (verdict.kind === 'deliberate') console.log(`Program ${index} differs on purpose: ${verdict.name}`);
    if (verdict.kind === 'different') {
      console.log(`\nProgram ${index}\n${programText(program)}\n${differenceText(verdict.difference)}\n`);
    }
  });
  console.table({ ...tallies, all });
  const missed = unreached(programs, pyspark);
  console.log(`Operators reached: ${OPERATOR_COUNT - missed.length} of ${OPERATOR_COUNT}`);
  if (missed.length > 0) console.log(`Not reached: ${missed.join(', ')}`);
  return all.different === 0;
}

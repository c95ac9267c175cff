/** How our result for a query compares with Spark's. */

import { fitsTies, shapeOf, withTiesBroken } from './ordering.ts';
import type { Failure, Result, Rows } from './result.ts';
import { innerTypes } from './type-text.ts';

export const OUTCOMES = [
  /** The same rows of the same types, or an error of the same class. */
  'same',
  /** The same, but for the name of a column. */
  'other names',
  /** Both fail, with errors of different classes. */
  'other error',
  /** Our error names a feature, function or type as unsupported. */
  'refused',
  /** The query needs a view or a setting whose statement was refused. */
  'blocked',
  /** Spark answers, and we fail with an error that is no refusal. */
  'failed',
  /** Spark fails, and we answer. */
  'accepted',
  /** The same text in each cell, but a column has another type. */
  'other types',
  /** Other rows, for a reason that the manual gives. */
  'documented',
  /** Other rows, in silence. */
  'different',
] as const;

export type Outcome = (typeof OUTCOMES)[number];

/** Spark leaves the order of additions free, so a double is compared to this many digits. */
const DOUBLE_DIGITS = 11;
const REFUSAL = /^UNSUPPORTED_|^UNRESOLVED_ROUTINE/;

function linesOf({ output }: Rows, types: readonly string[], inexact: RegExp): string[] {
  const rounded = (cell: string, position: number) =>
    inexact.test(types[position] ?? '') && /\d/.test(cell) ? Number(cell).toPrecision(DOUBLE_DIGITS) : cell;
  // The golden files drop the white space at the end of a result, and some that at its start.
  const lines = output.split('\n').map((line) => line.split('\t').map(rounded).join('\t').trimEnd());
  return lines.filter((line) => line !== '');
}

function areEqual(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}

function outcomeOfFailure(spark: Result, ours: Failure): Outcome {
  const [theirs, own] = ['errorClass' in spark ? spark.errorClass : '', ours.errorClass];
  if (
    own !== 'UNKNOWN' &&
    theirs.split('.')[0] === own.split('.')[0] &&
    (theirs === own || !REFUSAL.test(own))
  )
    return 'same';
  if (REFUSAL.test(own)) return 'refused';
  return 'errorClass' in spark ? 'other error' : 'failed';
}

/**
 * Judges our result. Rows must be in Spark's order if the query has one, but for ties.
 * @param ask runs another query in our session, to find the ties
 * @param inexact the types whose values are compared as doubles
 */
export async function judge(
  text: string,
  spark: Result,
  ours: Result,
  ask: (text: string) => Promise<Result>,
  inexact = /^double$/,
): Promise<Outcome> {
  if ('errorClass' in ours) return outcomeOfFailure(spark, ours);
  if ('errorClass' in spark) return 'accepted';
  const types = innerTypes(spark.schema);
  const [expected, actual] = [linesOf(spark, types, inexact), linesOf(ours, types, inexact)];
  const shape = shapeOf(text);
  let isSame = shape.isOrdered
    ? areEqual(expected, actual)
    : areEqual(expected.toSorted(), actual.toSorted());
  if (!isSame && expected.length === actual.length && (shape.isOrdered || shape.isLimited)) {
    const upwards = await ask(withTiesBroken(shape, types.length, 'ASC'));
    const downwards = await ask(withTiesBroken(shape, types.length, 'DESC'));
    isSame =
      'output' in upwards &&
      'output' in downwards &&
      [expected, actual].every((rows) =>
        fitsTies(rows, shape.offset, linesOf(upwards, types, inexact), linesOf(downwards, types, inexact)),
      );
  }
  if (!isSame) return 'different';
  if (spark.schema === ours.schema) return 'same';
  return areEqual(types, innerTypes(ours.schema)) ? 'other names' : 'other types';
}

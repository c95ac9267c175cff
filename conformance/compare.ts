/** Whether two answers to a program agree. */

import { type Answer, type Cell, type Failure, isList, lastCall, type Program } from './program.ts';

/**
 * Spark leaves the order of additions free. Adding n doubles in another order moves the total by at most
 * n² · 2⁻⁵³ of the largest of them, and this is that bound for 30.
 */
const SUM_TOLERANCE = 1e-13;
/** The actions whose result comes of a running mean, which rounds at each record. */
const MOMENTS = ['mean', 'variance', 'stdev', 'stats'];
/** Their records are whole numbers of about this size. */
const MOMENT_MAGNITUDE = 100;

export interface Difference {
  readonly aspect: keyof Answer;
  readonly pyspark: unknown;
  readonly ours: unknown;
}

/** The first aspect in which they differ. Apart from the sums above, everything must be identical. */
export function compare(program: Program, pyspark: Answer, ours: Answer): Difference | undefined {
  const agreement: Record<keyof Answer, boolean> = {
    error: isSameError(pyspark.error, ours.error),
    columns: text(pyspark.columns) === text(ours.columns),
    schema: pyspark.schema === ours.schema,
    rows:
      pyspark.rows && ours.rows ? areSameRows(program, pyspark.rows, ours.rows) : pyspark.rows === ours.rows,
    show: pyspark.show === ours.show,
    action: text(pyspark.action) === text(ours.action),
  };
  const aspect = (Object.keys(agreement) as (keyof Answer)[]).find((name) => !agreement[name]);
  return aspect && { aspect, pyspark: pyspark[aspect], ours: ours[aspect] };
}

export function differenceText({ aspect, pyspark, ours }: Difference): string {
  const shown = (value: unknown) => (typeof value === 'string' ? `\n${value}` : (text(value) ?? 'none'));
  return `Difference in ${aspect}\nPySpark:    ${shown(pyspark)}\ntabcluster: ${shown(ours)}`;
}

const text = (value: unknown) => JSON.stringify(value);

/** Where we name an error class it must be Spark's, though we may leave out its subclass. */
function isSameError(pyspark: Failure | undefined, ours: Failure | undefined): boolean {
  if (!pyspark || !ours) return pyspark === ours;
  if (pyspark.kind !== ours.kind || ours.kind === 'broken') return false;
  return ours.condition === undefined || `${pyspark.condition}.`.startsWith(`${ours.condition}.`);
}

function areSameRows(program: Program, pyspark: readonly Cell[], ours: readonly Cell[]): boolean {
  if (pyspark.length !== ours.length) return false;
  if (program.ordered) return pyspark.every((row, index) => isSameRow(program, row, ours[index] as Cell));
  const unmatched = [...ours];
  return pyspark.every((row) => {
    const index = unmatched.findIndex((other) => isSameRow(program, row, other));
    return index >= 0 && unmatched.splice(index, 1).length > 0;
  });
}

function isSameRow({ result, bags = [], sums = [] }: Program, pyspark: Cell, ours: Cell): boolean {
  if (!isList(pyspark) || !isList(ours)) {
    return isClose(pyspark, ours, MOMENTS.includes(lastCall(result)) ? MOMENT_MAGNITUDE : undefined);
  }
  return (
    pyspark.length === ours.length &&
    pyspark.every((value, column) => {
      const other = ours[column] as Cell;
      if (bags.includes(column)) return text(asBag(value)) === text(asBag(other));
      const magnitude = sums.find(([sum]) => sum === column)?.[1];
      return isClose(value, other, magnitude === undefined ? undefined : pyspark[magnitude]);
    })
  );
}

function isClose(pyspark: Cell, ours: Cell, magnitude: Cell | undefined): boolean {
  if (typeof pyspark !== 'number' || typeof ours !== 'number' || typeof magnitude !== 'number') {
    return text(pyspark) === text(ours);
  }
  return Math.abs(pyspark - ours) <= SUM_TOLERANCE * Math.max(magnitude, Math.abs(pyspark));
}

function asBag(value: Cell): unknown {
  return isList(value) ? value.map(text).sort() : value;
}

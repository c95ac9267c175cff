/** The deliberate differences that generated programs run into. docs/pyspark.md gives the reason for each. */

import { type Answer, type Cell, isList, lastCall, type Program, programText } from './program.ts';

export interface Departure {
  readonly name: string;
  /** PySpark's answer with this one difference applied, or `undefined` if it is not at work. */
  expect(program: Program, pyspark: Answer, ours: Answer): Answer | undefined;
}

type Excuse = (pyspark: string, ours: string) => boolean;

const MAP_ACTIONS = ['collectAsMap', 'countByKey', 'countByValue'];
const NOT_A_NUMBER = { double: 'NaN' };
/** A double, which `show` may have cut short. */
const NUMERAL = /\d+(?:\.\d+)?(?:[eE][-+]?\d+|\.\.\.)?/g;

export const DEPARTURES: readonly Departure[] = [
  {
    name: 'the mean of nothing is NaN',
    expect({ family, result }, { rows }) {
      if (family !== 'rdd' || rows?.[0] !== 0) return undefined;
      if (lastCall(result) === 'stats') return { rows: rows.with(1, NOT_A_NUMBER) };
      return lastCall(result) === 'mean' ? { rows: [NOT_A_NUMBER] } : undefined;
    },
  },
  {
    name: 'a Map holds the key -0 as 0',
    expect({ result }, { rows }) {
      if (!rows || !MAP_ACTIONS.includes(lastCall(result))) return undefined;
      return { rows: rows.map((row) => (isList(row) && isNegativeZero(row[0]) ? row.with(0, 0) : row)) };
    },
  },
  {
    name: 'pow may differ in its last digit',
    expect: (program, pyspark, ours) =>
      programText(program).includes('pow(') ? withOurNumerals(pyspark, ours, areNeighbours) : undefined,
  },
  {
    name: 'a double is written with its shortest digits',
    expect: (_, pyspark, ours) => withOurNumerals(pyspark, ours, isLongerSpelling),
  },
  {
    name: "a query is answered on which Spark's optimiser fails its own check",
    expect: (_, { error, ...before }, ours) =>
      error?.condition?.startsWith('PLAN_VALIDATION_FAILED') && !ours.error
        ? { ...ours, ...before }
        : undefined,
  },
  {
    // Spark computes such a date, and Python's `datetime` then refuses it, with no error class.
    name: 'a date outside the years 1 to 9999 can be collected',
    expect(_, { error, ...before }, ours) {
      const isPythonsLimit = error?.kind === 'execution' && !error.condition && holdsDistantTime(ours.rows);
      return isPythonsLimit ? { ...ours, ...before } : undefined;
    },
  },
];

function holdsDistantTime(cell: Cell | undefined): boolean {
  if (cell === undefined || cell === null || typeof cell !== 'object') return false;
  if (isList(cell)) return cell.some(holdsDistantTime);
  const year = 'time' in cell ? new Date(cell.time).getUTCFullYear() : 1;
  return year < 1 || year > 9999;
}

function isNegativeZero(cell: Cell | undefined): boolean {
  return typeof cell === 'object' && cell !== null && 'double' in cell && cell.double === '-0';
}

/** Whether they are a bit or two apart. Digits that were cut off are unknown, and so is the exponent. */
function areNeighbours(pyspark: string, ours: string): boolean {
  const isCut = pyspark.endsWith('...') || ours.endsWith('...');
  const [a, b] = [pyspark, ours].map((text) => Number(isCut ? text.replace(/E.*|\.\.\./, '') : text)) as [
    number,
    number,
  ];
  return Math.abs(a - b) <= a * (isCut ? 1e-13 : 2 * Number.EPSILON);
}

function isLongerSpelling(pyspark: string, ours: string): boolean {
  if (!ours.includes('E') || pyspark.length < ours.length) return false;
  return pyspark.endsWith('...') ? areNeighbours(pyspark, ours) : Number(pyspark) === Number(ours);
}

/** PySpark's answer, in which each excused numeral has given way to ours. */
function withOurNumerals(pyspark: Answer, ours: Answer, isExcused: Excuse): Answer {
  const respelt = (theirs: string, own: string) => {
    const numerals: string[] = own.match(NUMERAL) ?? [];
    let position = 0;
    return theirs.replace(NUMERAL, (numeral) => {
      const opposite = numerals[position++] ?? numeral;
      if (isExcused(numeral, opposite)) return opposite;
      // Rows in no fixed order have their numerals in other places.
      if (numerals.includes(numeral)) return numeral;
      return numerals.find((other) => isExcused(numeral, other)) ?? numeral;
    });
  };
  const values = ({ rows, action }: Answer) => JSON.stringify({ rows, action });
  const expected: Answer = { ...pyspark, ...(JSON.parse(respelt(values(pyspark), values(ours))) as Answer) };
  if (pyspark.show && ours.show) {
    // A numeral of another length moves the borders, so then only the cells are compared.
    const cells = (table: string) => table.replace(/^[-+]+$| *(\|) */gm, '$1');
    const show = respelt(pyspark.show, ours.show);
    if (show !== pyspark.show && cells(show) === cells(ours.show)) expected.show = ours.show;
  }
  return expected;
}

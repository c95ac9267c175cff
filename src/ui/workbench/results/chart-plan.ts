import { cellText, type Result, type ResultColumn } from './result.ts';

/** The chart that suits a table. `measures` are the columns that the user can choose to plot. */
export type ChartPlan =
  | { kind: 'bars'; by: string; labels: string[]; measures: ResultColumn[] }
  | { kind: 'line' | 'points'; x: ResultColumn; measures: ResultColumn[] };

/** The most bars in a chart. Of more, the highest are shown. */
export const MAX_BARS = 10;
const MAX_LABELLED_ROWS = 5_000;
/** The most points in a scatter plot. It is lower than a line's limit because each point is a DOM element. */
const MAX_POINTS = 2_000;
const MAX_LINE_ROWS = 20_000;

export function planChart({ columns, rowCount }: Result): ChartPlan | undefined {
  const [first] = columns;
  if (!first || rowCount < 2 || rowCount > MAX_LINE_ROWS) return undefined;
  const measures = columns.filter((column) => column !== first && isPlottable(column));
  if (measures.length === 0) return undefined;
  // Columns whose values vary come first, since a constant one makes a useless default chart.
  measures.sort((a, b) => Number(varies(b)) - Number(varies(a)));

  if (first.kind === 'other') {
    const naming = columns.filter(({ kind }) => kind === 'other');
    return bars([first], measures, rowCount) ?? bars(naming, measures, rowCount);
  }
  if (rowCount <= MAX_BARS && first.name === 'key') return bars([first], measures, rowCount);
  if (columns.some(({ kind }) => kind === 'other')) return undefined;
  if (first.name !== 'x' && rises(first, rowCount)) return { kind: 'line', x: first, measures };
  return rowCount <= MAX_POINTS ? { kind: 'points', x: first, measures } : undefined;
}

/** A cell's place on an axis, or NaN if it has none. */
export function positionOf(cell: unknown): number {
  const number = cell === null ? Number.NaN : Number(cell);
  return Number.isFinite(number) ? number : Number.NaN;
}

function bars(naming: ResultColumn[], measures: ResultColumn[], rowCount: number): ChartPlan | undefined {
  if (rowCount > MAX_LABELLED_ROWS) return undefined;
  const labels = Array.from({ length: rowCount }, (_, row) =>
    naming.map(({ cells }) => cellText(cells[row])).join(' · '),
  );
  if (new Set(labels).size < rowCount) return undefined;
  return { kind: 'bars', by: naming.map(({ name }) => name).join(' and '), labels, measures };
}

function isPlottable({ kind, cells }: ResultColumn): boolean {
  return kind === 'number' && cells.some((cell) => !Number.isNaN(positionOf(cell)));
}

function varies({ cells }: ResultColumn): boolean {
  return cells.some((cell) => cell !== cells[0]);
}

function rises({ cells }: ResultColumn, rowCount: number): boolean {
  for (let row = 1; row < rowCount; row++) {
    if (!(positionOf(cells[row]) > positionOf(cells[row - 1]))) return false;
  }
  return true;
}

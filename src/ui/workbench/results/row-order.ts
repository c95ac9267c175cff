import { cellText, type ResultColumn } from './result.ts';

export type Direction = 'ascending' | 'descending';

type SortKey = number | bigint | string;

/** The row numbers in the order of a column. Equal cells keep their order, and missing ones come last. */
export function rowOrder({ kind, cells }: ResultColumn, rowCount: number, direction: Direction): number[] {
  const keys = Array.from({ length: rowCount }, (_, row) => sortKeyOf(cells[row], kind));
  const sign = direction === 'ascending' ? 1 : -1;
  return Array.from(keys.keys()).sort((first, second) => {
    const a = keys[first];
    const b = keys[second];
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    return a < b ? -sign : a > b ? sign : 0;
  });
}

function sortKeyOf(cell: unknown, kind: ResultColumn['kind']): SortKey | undefined {
  if (cell === null || cell === undefined) return undefined;
  if (kind === 'other') return cellText(cell).toLowerCase();
  if (typeof cell === 'bigint') return cell;
  const number = Number(cell);
  return Number.isNaN(number) ? undefined : number;
}

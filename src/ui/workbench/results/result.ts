import { copyValue } from '../../../core/codec/copy.ts';
import { FlatMap } from '../../../core/flat-map.ts';
import { format } from '../../format.ts';

export interface ResultColumn {
  name: string;
  /** `number` includes bigints. Any column may also hold `null` and `undefined`. */
  kind: 'number' | 'date' | 'other';
  cells: readonly unknown[];
}

/** What `display` was given, by column, as it was at that moment. Cells become text only when they are seen. */
export interface Result {
  columns: readonly ResultColumn[];
  rowCount: number;
}

type Fields = [name: string, cell: unknown][];

/** The table that a collection or a plain object makes. Scalars, and collections with nothing in them, make none. */
export function resultOf(value: unknown): Result | undefined {
  const byName = new Map<string, unknown[]>();
  let rowCount = 0;
  for (const fields of rowsOf(value)) {
    for (const [name, cell] of fields) {
      const cells = byName.get(name) ?? [];
      if (cells.length === 0) byName.set(name, cells);
      cells[rowCount] = snapshotOf(cell);
    }
    rowCount++;
  }
  if (byName.size === 0) return undefined;
  return { rowCount, columns: Array.from(byName, ([name, cells]) => ({ name, kind: kindOf(cells), cells })) };
}

export function cellText(cell: unknown): string {
  if (typeof cell === 'string') return cell;
  if (cell === undefined) return '';
  if (typeof cell === 'bigint' || (typeof cell === 'number' && cell !== 0)) return String(cell);
  return format(cell);
}

function* rowsOf(value: unknown): Iterable<Fields> {
  if (value instanceof Map || value instanceof FlatMap) yield* pairRows(value);
  else if (Array.isArray(value) && value.every(isPair)) yield* pairRows(value);
  else if (isList(value)) {
    for (const item of value)
      yield Array.isArray(item) || isRecord(item) ? Object.entries(item) : [['value', item]];
  } else if (isRecord(value) && isPlain(value)) yield* pairRows(Object.entries(value));
}

function* pairRows(pairs: Iterable<readonly [unknown, unknown] | undefined>): Iterable<Fields> {
  for (const [key, item] of Array.from(pairs, (pair) => pair ?? [])) {
    const isSpread = isRecord(item) && isPlain(item) && !Object.hasOwn(item, 'key');
    yield [['key', key], ...Object.entries(isSpread ? item : { value: item })];
  }
}

function isPair(item: unknown): item is [unknown, unknown] {
  return Array.isArray(item) && item.length === 2;
}

function isList(value: unknown): value is Iterable<unknown> {
  return (
    Array.isArray(value) || value instanceof Set || (ArrayBuffer.isView(value) && Symbol.iterator in value)
  );
}

function isRecord(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function isPlain(value: object): boolean {
  return [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

function snapshotOf(cell: unknown): unknown {
  try {
    return copyValue(cell);
  } catch {
    // What cannot be copied, such as a File, is shown as it is.
    return cell;
  }
}

function kindOf(cells: readonly unknown[]): ResultColumn['kind'] {
  const present = cells.filter((cell) => cell !== null && cell !== undefined);
  if (present.length === 0) return 'other';
  if (present.every((cell) => typeof cell === 'number' || typeof cell === 'bigint')) return 'number';
  return present.every((cell) => cell instanceof Date) ? 'date' : 'other';
}

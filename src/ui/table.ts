import { format } from './format.ts';

interface Table {
  columns: { name: string; numeric: boolean }[];
  rows: string[][];
}

type Row = Map<string, unknown>;

/** The table that an array, `Map` or `Set` of records makes. Other values, and empty ones, make none. */
function tableOf(value: unknown): Table | undefined {
  const records = recordsOf(value);
  if (records.length === 0) return undefined;

  const numeric = new Map<string, boolean>();
  for (const record of records) {
    for (const [name, cell] of record) numeric.set(name, (numeric.get(name) ?? true) && suitsNumbers(cell));
  }
  if (numeric.size === 0) return undefined;
  const columns = Array.from(numeric, ([name, numeric]) => ({ name, numeric }));
  const rows = records.map((record) =>
    columns.map(({ name }) => (record.has(name) ? format(record.get(name)) : '')),
  );
  return { columns, rows };
}

/** A table in aligned columns, one line for each row. Any other value as `console.log` prints it. */
export function textOf(value: unknown): string {
  const table = tableOf(value);
  if (!table) return format(value);

  const header = table.columns.map(({ name }) => escapeControls(name));
  const rows = table.rows.map((row) => row.map(escapeControls));
  const widths = header.map((name, column) =>
    rows.reduce(
      (width, row) => Math.max(width, Math.min(row[column]?.length ?? 0, MAX_PADDED_WIDTH)),
      name.length,
    ),
  );
  const lineOf = (cells: string[]) =>
    cells
      .map((cell, column) => {
        const width = widths[column] ?? 0;
        return table.columns[column]?.numeric ? cell.padStart(width) : cell.padEnd(width);
      })
      .join('  ')
      .trimEnd();
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(lineOf).join('\n');
}

/** The widest that a column is padded to. A longer cell sticks out, so that it does not widen every row. */
const MAX_PADDED_WIDTH = 60;

function recordsOf(value: unknown): Row[] {
  if (value instanceof Map) {
    return Array.from(value, ([key, item]) => {
      const fields = isRecord(item) && !Object.hasOwn(item, 'key') ? item : { value: item };
      return new Map([['key', key], ...Object.entries(fields)]);
    });
  }
  if (!Array.isArray(value) && !(value instanceof Set)) return [];
  return Array.from(value, (item) => {
    return new Map(Object.entries(Array.isArray(item) || isRecord(item) ? item : { value: item }));
  });
}

function isRecord(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function suitsNumbers(cell: unknown): boolean {
  return typeof cell === 'number' || typeof cell === 'bigint' || cell === null || cell === undefined;
}

/** Escapes control characters, so that data can neither break a row nor send commands to a terminal. */
function escapeControls(cell: string): string {
  return cell.replace(/\p{Cc}/gu, (control) => {
    const quoted = JSON.stringify(control).slice(1, -1);
    return quoted === control ? `\\u00${control.charCodeAt(0).toString(16)}` : quoted;
  });
}

/**
 * A run of records of one shape, stored by column. Most RDDs are like that: pairs, or rows with the same fields.
 * A generated loop reads a table where it lies and makes each record as a literal, which the engine often
 * optimises away, and a string that repeats is decoded and hashed once.
 */

import { damaged } from './bytes.ts';
import { intern, MAX_INTERNED } from './intern.ts';

/** The shape of the records: null for a primitive, which is the next column, or an array or an object. */
export type RecordLayout = null | { keys: string[] | null; parts: RecordLayout[] };

export type Indexes = Uint8Array | Uint16Array | Int32Array;

/** Row `i` is `values[codes[i]]`, or `values[i]` where there are no codes. */
export interface TableColumn {
  values: ArrayLike<unknown>;
  codes: Indexes | undefined;
}

/** A column of a table as it is encoded. */
export type StoredColumn = Int32Array | Float64Array | unknown[] | { dictionary: string[]; codes: Indexes };

export interface StoredTable {
  length: number;
  layout: RecordLayout;
  columns: StoredColumn[];
}

/** The most parts in a table's layout, counting every array, object and primitive in a record. */
export const MAX_LAYOUT_PARTS = 64;

export class Table {
  constructor(
    readonly length: number,
    readonly layout: RecordLayout,
    readonly columns: readonly TableColumn[],
  ) {}

  /** Opens a decoded table. It may come from a peer, so all of it is checked. */
  static from(stored: unknown): Table {
    const { length, layout, columns } = Object(stored) as StoredTable;
    if (!Array.isArray(columns) || columns.length === 0 || countColumns(layout) !== columns.length) {
      throw damaged('a table is malformed');
    }
    const read = columns.map(readColumn);
    if (read.some(({ values, codes }) => (codes ?? values).length !== length))
      throw damaged('a table is ragged');
    return new Table(length, layout, read);
  }

  /**
   * The table's rows as new records. This generates no code, since the driver evaluates nothing that an executor sends.
   */
  records(from = 0, to = this.length): unknown[] {
    let column = 0;
    const build = (layout: RecordLayout): unknown[] => {
      const records = new Array<unknown>(to - from);
      if (layout === null) {
        const { values, codes } = this.columns[column++] as TableColumn;
        for (let row = from; row < to; row++)
          records[row - from] = values[codes ? (codes[row] as number) : row];
        return records;
      }
      const parts = layout.parts.map(build);
      const [firsts = [], seconds = []] = parts;
      const { keys } = layout;
      for (let row = 0; row < records.length; row++) {
        if (keys) {
          const record: Record<string, unknown> = {};
          for (let part = 0; part < parts.length; part++) record[keys[part] as string] = parts[part]?.[row];
          records[row] = record;
        } else
          records[row] = parts.length === 2 ? [firsts[row], seconds[row]] : parts.map((part) => part[row]);
      }
      return records;
    };
    return build(this.layout);
  }
}

function countColumns(root: RecordLayout): number {
  const layouts = [root];
  for (const layout of layouts) {
    if (layout === null) continue;
    const { keys, parts } = Object(layout) as NonNullable<RecordLayout>;
    const areKeys =
      Array.isArray(keys) && keys.every((key) => typeof key === 'string' && key !== '__proto__');
    const isSound = Array.isArray(parts) && (keys === null || (areKeys && keys.length === parts.length));
    if (!isSound || layouts.length + parts.length > MAX_LAYOUT_PARTS)
      throw damaged("a table's layout is malformed");
    layouts.push(...parts);
  }
  return layouts.filter((layout) => layout === null).length;
}

function isIndexArray(value: unknown): value is Indexes {
  return value instanceof Uint8Array || value instanceof Uint16Array || value instanceof Int32Array;
}

function readColumn(stored: StoredColumn): TableColumn {
  if (stored instanceof Int32Array || stored instanceof Float64Array || Array.isArray(stored)) {
    return { values: stored, codes: undefined };
  }
  const { dictionary, codes }: Record<string, unknown> = Object(stored);
  if (
    Array.isArray(dictionary) &&
    dictionary.every((entry) => typeof entry === 'string') &&
    isIndexArray(codes)
  ) {
    return { values: dictionary.length <= MAX_INTERNED ? dictionary.map(intern) : dictionary, codes };
  }
  throw damaged("a table's column is malformed");
}

/** The kinds of piece that a generated loop reads, and the text that reads each. */

import type { Batch } from '../../core/codec/records.ts';
import { type RecordLayout, Table } from '../../core/codec/table.ts';
import { hashString } from '../../core/keys.ts';
import type { UpdateBuffer } from './accumulators.ts';

/** Numbers that are computed as they are needed: item `i` is `start + (offset + i) * step`. */
export class NumberRange {
  constructor(
    readonly start: number,
    readonly step: number,
    readonly offset: number,
    readonly length: number,
  ) {}
}

/** Records that are pulled one at a time, each after the last has been dealt with, so one object may be reused. */
export class LazyRecords {
  /** It is known once the iterator has ended. */
  length = Number.POSITIVE_INFINITY;

  /** @param updates where the user's code inside the iterator adds to accumulators */
  constructor(
    readonly iterator: Iterator<unknown>,
    readonly updates?: UpdateBuffer,
  ) {}
}

export type Piece = Batch | Table | NumberRange | LazyRecords;

/** How a loop gets record number `index` of `piece` into `x`. `before` differs for any two that differ. */
export interface PieceReader {
  readonly before: string;
  readonly next: string;
}

const BATCH: PieceReader = { before: '', next: 'let x = piece[index];' };

const NUMBER_RANGE: PieceReader = {
  before: 'const { start, step, offset } = piece; from += offset; to += offset;',
  next: 'let x = start + index * step;',
};

const LAZY_RECORDS: PieceReader = {
  before: 'const { iterator, updates } = piece;',
  next: `if (updates) accumulators.current = updates;
    const next = iterator.next();
    if (next.done) { piece.length = index; break; }
    let x = next.value;`,
};

export function readerOf(piece: Piece): PieceReader {
  if (piece instanceof Table) return tableReader(piece);
  return piece instanceof NumberRange ? NUMBER_RANGE : piece instanceof LazyRecords ? LAZY_RECORDS : BATCH;
}

/** The text holds only numbers of ours. The fields' names are the user's, and are read from the table. */
function tableReader({ layout: root, columns }: Table): PieceReader {
  const declarations: string[] = [];
  let columnCount = 0;
  const literalOf = (layout: RecordLayout, path: string): string => {
    if (layout === null) {
      const column = columnCount++;
      declarations.push(`{ values: values${column}, codes: codes${column} } = piece.columns[${column}]`);
      return `values${column}[${columns[column]?.codes ? `codes${column}[index]` : 'index'}]`;
    }
    const parts = layout.parts.map((part, index) => {
      const literal = literalOf(part, `${path}.parts[${index}]`);
      const key = layout.keys?.[index];
      if (key === undefined) return literal;
      // Its hash gives each set of names a loop of its own, in which every computed key is always the same.
      const name = `field${declarations.length}_${hashString(key) >>> 0}`;
      declarations.push(`${name} = ${path}.keys[${index}]`);
      return `[${name}]: ${literal}`;
    });
    return layout.keys ? `{ ${parts.join(', ')} }` : `[${parts.join(', ')}]`;
  };
  const next = `let x = ${literalOf(root, 'piece.layout')};`;
  return { before: `const ${declarations.join(', ')}; // ${next}`, next };
}

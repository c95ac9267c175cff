import { type ListColumn, lengthOf, type NestedColumn } from '../batch.ts';
import { KeyTable } from '../operators/key-table.ts';
import { NULL_WORD, withNulls } from '../operators/key-words.ts';
import { StringIndex } from '../operators/string-index.ts';
import { presentSizes, trimmed } from './rows.ts';

/**
 * The words of a column of nested keys, which are equal exactly when the keys are. A struct is a key of several columns,
 * and a list is the string of its elements' ids.
 */
export class NestedWords {
  readonly #parts: KeyTable;
  readonly #lists = new StringIndex();

  constructor(column: NestedColumn) {
    this.#parts = new KeyTable(column.layout === 'struct' ? column.children.length : 1);
  }

  get bytes(): number {
    return this.#parts.bytes + this.#lists.bytes;
  }

  /** Fills `words`. A key that is new, and is not added, gets -1. */
  of(column: NestedColumn, words: Int32Array, adds: boolean): Int32Array {
    if (column.layout === 'list') this.#ofLists(trimmed(column), words, adds);
    else words.set(this.#parts[adds ? 'add' : 'find'](column.children, words.length));
    if (column.nulls) withNulls(words, column.nulls, NULL_WORD, words);
    return words;
  }

  #ofLists(list: ListColumn, words: Int32Array, adds: boolean): void {
    const ids = this.#parts[adds ? 'add' : 'find']([list.child], lengthOf(list.child));
    const sizes = presentSizes(list);
    const bounds = new Int32Array(2);
    const string = {
      length: 1,
      bytes: new Uint8Array(ids.buffer, ids.byteOffset, ids.byteLength),
      offsets: bounds,
    };
    for (let row = 0; row < words.length; row++) {
      const start = list.offsets[row] as number;
      bounds[0] = 4 * start;
      bounds[1] = 4 * (start + (sizes[row] as number));
      words[row] = this.#lists.idOf(string, 0, adds);
    }
  }
}

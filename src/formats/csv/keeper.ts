/** Gathers a survey's runs into batches of columns, and hands those to the executor. `kept.ts` has their form. */

import { BATCH_ROWS } from '../../columns/batch.ts';
import type { DerivedBlocks } from '../../core/kernel.ts';
import { MIB } from '../../core/limits.ts';
import { columnKey, type KeptIndex, packColumn } from './kept.ts';
import { AS_TEXT } from './profile.ts';
import { FORMS, MAX_BATCH_CELLS, type Scanner } from './scanner.ts';

/** Keeping a column costs about as much as one scan of it, and a query reads only a few of a wider table's. */
export const MAX_KEPT_COLUMNS = 256;
/** A batch of long rows ends after this much text, so that a worker holds little. */
const MAX_BATCH_TEXT_BYTES = 8 * MIB;
/** Text that next to never repeats in this many cells costs as much to keep as to parse again. */
const PROBED_CELLS = 1024;
const MIN_REPEATS = 8;
const FORMS_OF_32_BITS = FORMS.integer | FORMS.date;

/** One column of the batch that is being gathered. Its arrays lie in the scanner's memory, which is used again. */
class Gatherer {
  /** It is `undefined` until the batch has a run. */
  forms: number | undefined;
  restarts = true;
  #mayGiveUp: boolean;
  #gaps = 0;
  #isQuoted = false;
  #textsHandedOver = 0;
  readonly #scanner: Scanner;
  readonly #dictionary: number;
  readonly #addresses: Record<'values' | 'gaps' | 'codes' | 'quoted', number>;

  constructor(
    scanner: Scanner,
    readonly position: number,
    rows: number,
    keepsAll: boolean,
  ) {
    this.#mayGiveUp = !keepsAll;
    const { loops } = scanner;
    this.#scanner = scanner;
    this.#dictionary = loops.newDictionary();
    const [values, gaps, codes, quoted] = [8, 4, 4, 1].map((bytes) => loops.allocate(bytes * (rows + 1)));
    this.#addresses = { values, gaps, codes, quoted } as Record<string, number>;
    scanner.followMemory();
  }

  /** Adds the current run after that many rows. A batch whose first run has no plain cells is kept as text. */
  add(before: number, forms: number): void {
    const scanner = this.#scanner;
    const { loops, rows, capacity } = scanner;
    const { values, gaps, codes, quoted } = this.#addresses;
    if (this.forms === FORMS.none) return;
    if ((this.forms ?? (forms === FORMS.other ? AS_TEXT : forms)) === AS_TEXT) {
      this.forms = this.#isUnique() ? FORMS.none : AS_TEXT;
      if (this.forms === FORMS.none) return;
      loops.encode(this.#dictionary, this.position, rows, false, codes + 4 * before);
      scanner.followMemory();
      const marks = scanner.quoted.subarray(this.position * capacity, this.position * capacity + rows);
      new Uint8Array(loops.memory.buffer, quoted + before, rows).set(marks);
      this.#isQuoted ||= loops.hasQuoted(this.position, rows) !== 0;
    } else if (forms === AS_TEXT) this.forms = FORMS.none;
    else {
      this.forms = (this.forms ?? 0) | forms;
      const count = loops.keepValues(rows, values + 8 * before, gaps + 4 * this.#gaps, before);
      loops.encode(this.#dictionary, this.position, count, true, codes + 4 * this.#gaps);
      scanner.followMemory();
      this.#gaps += count;
    }
  }

  /** Whether the column's first text shows no repeats to speak of. It looks only once. */
  #isUnique(): boolean {
    const { loops, rows } = this.#scanner;
    if (!this.#mayGiveUp || rows < PROBED_CELLS) return false;
    this.#mayGiveUp = false;
    const before = loops.textCount(this.#dictionary);
    loops.encode(this.#dictionary, this.position, PROBED_CELLS, false, loops.codes.value);
    this.#scanner.followMemory();
    return loops.textCount(this.#dictionary) - before > PROBED_CELLS - MIN_REPEATS;
  }

  /** Ends a batch of that many rows, and gives its block, unless the column has been given up. */
  take(rows: number): Uint8Array | undefined {
    if (this.forms === FORMS.none) return undefined;
    const { loops } = this.#scanner;
    const { buffer } = loops.memory;
    const { values, gaps, codes, quoted } = this.#addresses;
    const isText = this.forms === AS_TEXT;
    const texts = loops.textCount(this.#dictionary);
    const ends = new Int32Array(buffer, loops.textEnds(this.#dictionary), texts);
    const pool = new Uint8Array(buffer, loops.textPool(this.#dictionary), ends.at(-1) ?? 0);
    const valueCount = isText ? 0 : rows;
    const isNarrow = !((this.forms as number) & ~(FORMS_OF_32_BITS | FORMS.other));
    if (isNarrow) loops.narrowValues(values, valueCount);
    const block = packColumn(
      {
        values: new (isNarrow ? Int32Array : Float64Array)(buffer, values, valueCount),
        gaps: new Int32Array(buffer, gaps, this.#gaps),
        codes: new Int32Array(buffer, codes, isText ? rows : this.#gaps),
        quoted: new Uint8Array(buffer, quoted, this.#isQuoted ? rows : 0),
        pool: pool.subarray(ends[this.#textsHandedOver - 1] ?? 0),
        poolEnds: ends.subarray(this.#textsHandedOver),
      },
      texts <= 2 ** 8 ? 1 : texts <= 2 ** 16 ? 2 : 4,
    );
    // Batches share one dictionary for as long as that is small beside them.
    this.restarts = texts > rows / 2 || pool.length > MAX_BATCH_TEXT_BYTES;
    if (this.restarts) loops.clearDictionary(this.#dictionary);
    this.#textsHandedOver = this.restarts ? 0 : texts;
    this.forms = undefined;
    this.#gaps = 0;
    this.#isQuoted = false;
    return block;
  }
}

export class ColumnKeeper {
  #rows = 0;
  #textStart = 0;
  /** Whether the executor took the last blocks. Once it has no room, the rest of the split is not worth gathering. */
  #hasRoom = true;
  #handingOver: Promise<void> | undefined;
  readonly #scanner: Scanner;
  readonly #store: DerivedBlocks;
  readonly #batchRows: number;
  readonly #columns: Map<number, Gatherer>;
  readonly #index: KeptIndex;

  /** @param keepsAll whether even text that never repeats is worth keeping, as it is where reading means unpacking */
  constructor(scanner: Scanner, positions: readonly number[], store: DerivedBlocks, keepsAll: boolean) {
    this.#scanner = scanner;
    this.#store = store;
    this.#batchRows = Math.max(
      scanner.capacity,
      Math.min(BATCH_ROWS, Math.floor(MAX_BATCH_CELLS / positions.length)),
    );
    this.#columns = new Map(
      positions.map((position) => [position, new Gatherer(scanner, position, this.#batchRows, keepsAll)]),
    );
    this.#index = { attempt: Math.random().toString(36).slice(2), positions, batches: [] };
  }

  /**
   * Adds one column of the current run.
   * @param forms those of the cells whose values the scanner has just read, or `AS_TEXT` if it has read none
   */
  add(position: number, forms: number): void {
    if (this.#hasRoom) this.#columns.get(position)?.add(this.#rows, forms);
  }

  /** Call it when every column of a run has been added. */
  async endRun(): Promise<void> {
    const { rows, capacity, totalBytes, unreadBytes } = this.#scanner;
    this.#rows += rows;
    const textEnd = totalBytes - unreadBytes;
    if (this.#rows + capacity <= this.#batchRows && textEnd - this.#textStart < MAX_BATCH_TEXT_BYTES) return;
    this.#textStart = textEnd;
    await this.#endBatch();
  }

  async finish(key: string): Promise<void> {
    await this.#endBatch();
    await this.#handingOver;
    if (this.#hasRoom)
      await this.#store.put([{ id: key, bytes: new TextEncoder().encode(JSON.stringify(this.#index)) }]);
  }

  async #endBatch(): Promise<void> {
    const rows = this.#rows;
    this.#rows = 0;
    await this.#handingOver;
    if (rows === 0 || !this.#hasRoom) return;
    const { attempt, batches } = this.#index;
    const columns = [...this.#columns.values()];
    const batch = {
      rows,
      forms: columns.map(({ forms }) => forms as number),
      restarts: columns.map(({ restarts }) => restarts),
    };
    const blocks = columns.flatMap((column) => {
      const bytes = column.take(rows);
      return bytes ? { id: columnKey(attempt, batches.length, column.position), bytes } : [];
    });
    batches.push(batch);
    // The survey goes on while the executor stores them.
    this.#handingOver = this.#store.put(blocks).then((isKept) => {
      this.#hasRoom = isKept;
    });
  }
}

/** Instances of the WebAssembly in `wasm/`, which describes these functions. A number may be an address in `memory`. */

import { MIB } from '../../core/limits.ts';
import compiled from './wasm/index.ts?wasm';

type Address = { readonly value: number };

export interface Loops {
  readonly memory: WebAssembly.Memory;
  readonly starts: Address;
  readonly ends: Address;
  readonly quoted: Address;
  readonly lines: Address;
  readonly text: Address;
  readonly values: Address;
  readonly codes: Address;
  readonly rowList: Address;
  readonly forms: Address;
  readonly rowsEnd: Address;
  open(columns: number, rows: number): void;
  allocate(bytes: number): number;
  reserveText(bytes: number): void;
  forgetMarks(): void;
  readRows(
    rows: number,
    line: number,
    position: number,
    length: number,
    separator: number,
    quote: number,
    trims: boolean,
    hasEscapes: boolean,
  ): number;
  isAscii(start: number, end: number): number;
  hasQuoted(column: number, rows: number): number;
  readNumbers(column: number, rows: number, mark: number): void;
  readDates(column: number, rows: number): void;
  readTimestamps(column: number, rows: number): void;
  sortByForm(column: number, from: number, to: number, knowsNumbers: boolean, knowsTimes: boolean): number;
  keepValues(rows: number, to: number, gaps: number, firstRow: number): number;
  narrowValues(at: number, count: number): void;
  newDictionary(): number;
  clearDictionary(dictionary: number): void;
  encode(dictionary: number, column: number, count: number, isListed: boolean, codes: number): void;
  textCount(dictionary: number): number;
  textPool(dictionary: number): number;
  textEnds(dictionary: number): number;
}

/** The largest instance that is kept for reuse, since an instance's memory never shrinks. */
const MAX_SPARE_BYTES = 32 * MIB;

let module: WebAssembly.Module | undefined;
/** An idle instance, kept because memory that is used again costs no page faults. */
let spare: Loops | undefined;

export function takeLoops(): Loops {
  module ??= new WebAssembly.Module(compiled);
  const loops = spare ?? (new WebAssembly.Instance(module).exports as unknown as Loops);
  spare = undefined;
  return loops;
}

export function returnLoops(loops: Loops): void {
  if (loops.memory.buffer.byteLength <= MAX_SPARE_BYTES) spare = loops;
}

import { scramble } from '../keys.ts';
import { holdsOnlyNumbers, packNumbers } from './encoder.ts';
import {
  type Indexes,
  MAX_LAYOUT_PARTS,
  type RecordLayout,
  type StoredColumn,
  type StoredTable,
  Table,
} from './table.ts';

/** The longest string in a table. A longer one gains nothing from being in a column. */
const MAX_STRING_LENGTH = 16_384;
const BYTES_PER_VALUE = 6;
const MAX_SAMPLE_LENGTH = 2048;

/** One place in the records' shape. A primitive has `values`, and an array or an object has `parts`. */
class Part {
  readonly values: unknown[] = [];
  /** What the current record has here, to notice an object that it holds twice. */
  current: unknown;

  constructor(
    readonly keys: string[] | null,
    readonly parts: Part[] | null,
    /** The arrays and objects that come before this part in a record. */
    readonly earlier: Part[],
  ) {}

  get layout(): RecordLayout {
    return this.parts && { keys: this.keys, parts: this.parts.map((part) => part.layout) };
  }

  get leaves(): Part[] {
    return this.parts?.flatMap((part) => part.leaves) ?? [this];
  }
}

function isPlainArray(value: object): value is unknown[] {
  return Object.getPrototypeOf(value) === Array.prototype && (value as RegExpMatchArray).index === undefined;
}

function isPlainObject(value: object): value is Record<string, unknown> {
  return Object.getPrototypeOf(value) === Object.prototype && !(Symbol.toStringTag in value);
}

/** Gathers records of one shape into columns. It takes each apart at once, so the caller may then change it. */
export class TableBuilder {
  length = 0;
  /** About what the table will take when it is encoded. */
  bytes = 0;
  readonly #leaves: Part[];
  readonly #root: Part;

  private constructor(root: Part) {
    this.#root = root;
    this.#leaves = root.leaves;
  }

  /** A builder for records of this one's shape, if that is a small tree of arrays, plain objects and primitives. */
  static shapedLike(record: unknown): TableBuilder | undefined {
    const containers: Part[] = [];
    let count = 1;
    const partFor = (value: unknown): Part | undefined => {
      if (typeof value !== 'object' || value === null) return new Part(null, null, []);
      const isArray = isPlainArray(value);
      if (!isArray && !isPlainObject(value)) return undefined;
      const keys = isArray ? null : Object.keys(value);
      count += (keys ?? (value as unknown[])).length;
      if (count > MAX_LAYOUT_PARTS || keys?.includes('__proto__')) return undefined;
      const part = new Part(keys, [], [...containers]);
      containers.push(part);
      for (const item of isArray ? value : Object.values(value)) {
        const inner = partFor(item);
        if (!inner) return undefined;
        part.parts?.push(inner);
      }
      return part;
    };
    const root = partFor(record);
    return root && root.leaves.length > 0 ? new TableBuilder(root) : undefined;
  }

  /** False, with nothing added, if the record does not fit. */
  add(record: unknown): boolean {
    if (!this.#put(this.#root, record)) return false;
    this.length++;
    this.bytes += this.#leaves.length * BYTES_PER_VALUE;
    return true;
  }

  /** The records again, for when they are too few to be worth a table. */
  records(): unknown[] {
    const columns = this.#leaves.map(({ values }) => ({ values, codes: undefined }));
    return new Table(this.length, this.#root.layout, columns).records();
  }

  finish(): StoredTable {
    const columns = this.#leaves.map(({ values }) => {
      // A record that turned out not to fit may have left some of its values in the columns.
      values.length = this.length;
      return storeColumn(values);
    });
    return { length: this.length, layout: this.#root.layout, columns };
  }

  /** Adds one value of a record. The recursive case is a separate method, so that the engine can inline this one. */
  #put(part: Part, value: unknown): boolean {
    if (part.parts !== null) return this.#putContainer(part, part.parts, value);
    if (typeof value === 'string') {
      if (value.length > MAX_STRING_LENGTH) return false;
      this.bytes += value.length;
    } else if (typeof value !== 'number' && (Object(value) === value || typeof value === 'symbol'))
      return false;
    part.values[this.length] = value;
    return true;
  }

  #putContainer(part: Part, parts: Part[], value: unknown): boolean {
    const { keys, earlier } = part;
    if (typeof value !== 'object' || value === null) return false;
    for (let index = 0; index < earlier.length; index++) if (earlier[index]?.current === value) return false;
    part.current = value;
    if (keys === null) {
      if (!isPlainArray(value) || value.length !== parts.length) return false;
      for (let index = 0; index < parts.length; index++) {
        const item = value[index];
        if ((item === undefined && !(index in value)) || !this.#put(parts[index] as Part, item)) return false;
      }
      return true;
    }
    if (!isPlainObject(value)) return false;
    let index = 0;
    for (const key in value) {
      if (key !== keys[index] || !this.#put(parts[index++] as Part, value[key])) return false;
    }
    return index === keys.length;
  }
}

function storeColumn(values: unknown[]): StoredColumn {
  if (holdsOnlyNumbers(values as ArrayLike<unknown>)) return packNumbers(values as number[]);
  if (!values.every((value) => typeof value === 'string') || !seemsToRepeat(values)) return values;
  const known = new Map<string, number>();
  const codes = new Int32Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const text = values[row] as string;
    let code = known.get(text);
    if (code === undefined) {
      code = known.size;
      known.set(text, code);
    }
    codes[row] = code;
  }
  return { dictionary: [...known.keys()], codes: narrowed(codes, known.size) };
}

function narrowed(numbers: Int32Array, bound: number): Indexes {
  return bound <= 2 ** 8 ? new Uint8Array(numbers) : bound <= 2 ** 16 ? new Uint16Array(numbers) : numbers;
}

/**
 * Whether a string occurs about twice or more on average, so that a dictionary pays. If each occurred twice, a
 * sample of n out of N would hold n² / 2N equal pairs. Neighbours are compared too, for sorted data.
 */
function seemsToRepeat(strings: string[]): boolean {
  const stride = Math.max(4, Math.ceil(strings.length / MAX_SAMPLE_LENGTH));
  const size = Math.floor(strings.length / stride);
  const sample = new Set<string>();
  let equalNeighbours = 0;
  for (let index = 0; index < size; index++) {
    const row = index * stride + ((scramble(index) >>> 1) % stride);
    sample.add(strings[row] as string);
    if (strings[row] === strings[row + 1]) equalNeighbours++;
  }
  return size - sample.size > (size * size) / (2 * strings.length) || equalNeighbours > size / 2;
}

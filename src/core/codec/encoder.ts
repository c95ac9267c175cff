import { describe } from '../describe.ts';
import { TabclusterError } from '../errors.ts';
import { MAX_DEPTH } from '../limits.ts';
import { builtInPrototypeOf } from '../read-only.ts';
import { ValueMap } from '../value-map.ts';
import { IMAGE_DATA, writeBlob } from './blobs.ts';
import { ByteWriter } from './bytes.ts';
import { alignmentOf, BINARY_KINDS, ERROR_KINDS, isNumericKey, SMALL_INTEGER_LIMIT, Tag } from './format.ts';
import { Refusal } from './refusal.ts';
import { ShapeTable } from './shapes.ts';

/** Writes what is not plain data, such as functions and handles. The driver and a worker each have their own. */
export interface Linker {
  /** Writes a function, a symbol or a handle, starting with `Tag.linked`. False for any other object. */
  writeLinked(value: object | symbol, encoder: Encoder): boolean;
  /** Up to this depth, `writeLinked` is also offered plain objects. */
  readonly plainDepth?: number;
  /** Called before an instance is written. It may write preludes, and refuses a class that cannot travel. */
  prepareClass(prototype: object, encoder: Encoder): void;
  writeClass(prototype: object, encoder: Encoder): void;
}

/** Up to this many objects in one value, searching an array beats filling and clearing a `Map`. */
const FEW_OBJECTS = 24;
const MIN_PACKED_LENGTH = 16;
/** The most characters in a list of strings that is written as JSON. Even fully escaped, they fit in one string. */
const MAX_JSON_CHARACTERS = 2 ** 25;

const BUILT_IN_PROTOTYPES = new Set<object>(
  [Array, Map, ValueMap, Set, Date, RegExp, Blob, File, IMAGE_DATA, ...ERROR_KINDS, ...BINARY_KINDS].flatMap(
    (kind) => (kind ? [kind.prototype] : []),
  ),
);

/** Encodes a run of values. See `format.ts`. */
export class Encoder {
  readonly #shapes = new ShapeTable();
  readonly #few: object[] = [];
  #many: Map<object, number> | undefined;
  #objectCount = 0;
  #depth = 0;
  readonly #linker: Linker;
  readonly #plainDepth: number;

  constructor(
    linker: Linker,
    readonly out = new ByteWriter(),
  ) {
    this.#linker = linker;
    this.#plainDepth = linker.plainDepth ?? 0;
  }

  /** Appends a top-level value. */
  add(value: unknown): void {
    this.#objectCount = 0;
    this.#many = undefined;
    this.#depth = 0;
    this.write(value);
  }

  finish(): Uint8Array<ArrayBuffer> {
    const shapesAt = this.out.length;
    this.#shapes.writeTo(this.out);
    this.out.uint32(shapesAt);
    return this.out.finish();
  }

  /** Writes a part of the current value. */
  write(value: unknown): void {
    const { out } = this;
    if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'string') {
      out.byte(Tag.string);
      out.text(value);
    } else if (value === null) out.byte(Tag.null);
    else if (typeof value === 'object' || typeof value === 'function') {
      if (this.writeReference(value)) return;
      if (++this.#depth > MAX_DEPTH) {
        throw new TabclusterError(
          'LIMIT',
          `A value is nested over ${MAX_DEPTH} levels deep. Flatten it into an array.`,
        );
      }
      this.#composite(value);
      this.#depth--;
    } else if (typeof value === 'boolean') out.byte(value ? Tag.true : Tag.false);
    else if (typeof value === 'bigint') {
      out.byte(Tag.bigint);
      out.text(value.toString(16));
    } else if (typeof value === 'symbol') {
      if (!this.#linker.writeLinked(value, this)) throw new Refusal('a symbol', 'Use a string in its place.');
    } else out.byte(Tag.undefined);
  }

  /** Writes a reference if the object was already met, and says whether it was. */
  writeReference(value: object): boolean {
    const index = this.#indexOf(value);
    if (index < 0) return false;
    this.out.byte(Tag.reference);
    this.out.count(index);
    return true;
  }

  hasMet(value: object): boolean {
    return this.#indexOf(value) >= 0;
  }

  /** Gives an object the next reference number. The decoder must remember it at the same point. */
  remember(value: object): void {
    if (this.#objectCount < FEW_OBJECTS) this.#few[this.#objectCount] = value;
    else {
      this.#many ??= new Map(this.#few.map((object, index) => [object, index]));
      this.#many.set(value, this.#objectCount);
    }
    this.#objectCount++;
  }

  #indexOf(value: object): number {
    if (this.#many) return this.#many.get(value) ?? -1;
    for (let index = 0; index < this.#objectCount; index++) if (this.#few[index] === value) return index;
    return -1;
  }

  #number(value: number): void {
    const { out } = this;
    if (value >>> 0 === value && (value !== 0 || 1 / value > 0)) {
      if (value < SMALL_INTEGER_LIMIT) out.byte(Tag.smallInteger + value);
      else {
        out.byte(Tag.positive);
        out.count(value);
      }
    } else if (value < 0 && -value >>> 0 === -value) {
      out.byte(Tag.negative);
      out.count(-value);
    } else {
      out.byte(Tag.float);
      out.float64(value);
    }
  }

  #composite(value: object): void {
    const prototype: object | null = Object.getPrototypeOf(value);
    if (prototype === Array.prototype && (value as RegExpMatchArray).index === undefined) {
      this.remember(value);
      this.#array(value as unknown[]);
    } else if (prototype === Object.prototype || prototype === null) {
      const mayBeLinked = Symbol.toStringTag in value || this.#depth <= this.#plainDepth;
      if (mayBeLinked && this.#linker.writeLinked(value, this)) return;
      this.remember(value);
      if (prototype === null) this.out.byte(Tag.bareObject);
      this.#fields(value, Object.keys(value));
    } else if (!this.#linker.writeLinked(value, this)) this.#classed(value, builtInPrototypeOf(prototype));
  }

  #classed(value: object, prototype: object): void {
    const isBuiltIn = BUILT_IN_PROTOTYPES.has(prototype);
    if (!isBuiltIn) {
      this.#linker.prepareClass(prototype, this);
      if (this.writeReference(value)) return;
    }
    const isPlainInside = !isBuiltIn && !extendsBuiltIn(value);
    const keys = ArrayBuffer.isView(value) ? [] : fieldsBesideContent(value);
    const isExtended = !isPlainInside && (!isBuiltIn || keys.length > 0);
    if (isPlainInside || isExtended) {
      this.out.byte(isPlainInside ? Tag.instance : Tag.extended);
      if (isExtended) this.out.byte(Number(!isBuiltIn));
      if (!isBuiltIn) this.#linker.writeClass(prototype, this);
    }
    this.remember(value);
    if (!isPlainInside) this.#builtIn(value);
    if (isPlainInside || isExtended) this.#fields(value, keys);
  }

  #array(items: readonly unknown[]): void {
    const { out } = this;
    const { length } = items;
    if (length >= MIN_PACKED_LENGTH && holdsOnlyNumbers(items)) {
      out.byte(Tag.numbers);
      this.#binary(packNumbers(items));
      return;
    }
    if (length >= MIN_PACKED_LENGTH && suitsJson(items)) {
      out.byte(Tag.strings);
      out.text(JSON.stringify(items));
      return;
    }
    out.byte(Tag.array);
    out.count(length);
    let index = 0;
    try {
      for (; index < length; index++) {
        const item = items[index];
        if (item === undefined && !(index in items)) out.byte(Tag.hole);
        else this.write(item);
      }
    } catch (thrown) {
      throw Refusal.under(thrown, index);
    }
  }

  #fields(value: object, keys: string[]): void {
    const { out } = this;
    const shape = this.#shapes.idOf(keys);
    out.byte(shape < 0 ? Tag.dictionary : Tag.object);
    out.count(shape < 0 ? keys.length : shape);
    let key = '';
    try {
      for (key of keys) {
        if (shape < 0) out.text(key);
        const field = (value as Record<string, unknown>)[key];
        // Some classes give each instance a field that names the class, which a record could not hold as a function.
        const isOwnClass = typeof field === 'function' && key === 'constructor' && isInstanceOf(value, field);
        if (isOwnClass) out.byte(Tag.hole);
        else this.write(field);
      }
    } catch (thrown) {
      throw Refusal.under(thrown, key);
    }
  }

  #builtIn(value: object): void {
    const { out } = this;
    if (Array.isArray(value)) this.#array(value);
    else if (value instanceof Map) this.#map(value);
    else if (value instanceof Set) {
      out.byte(Tag.set);
      this.#array([...Set.prototype.values.call(value)]);
    } else if (value instanceof Date) {
      out.byte(Tag.date);
      out.float64(value.getTime());
    } else if (value instanceof RegExp) {
      out.byte(Tag.regexp);
      out.text(value.source);
      out.text(value.flags);
    } else if (value instanceof Error) {
      out.byte(Tag.error);
      out.byte(ERROR_KINDS.findIndex((kind) => value instanceof kind));
      out.text(String(value.message));
      out.text(String(value.stack));
      this.write(value.cause);
    } else if (value instanceof Blob) {
      out.byte(Tag.blob);
      writeBlob(value, out);
    } else if (IMAGE_DATA && value instanceof IMAGE_DATA) {
      out.byte(Tag.image);
      out.count(value.width);
      out.text(value.colorSpace ?? 'srgb');
      this.#binary(value.data);
    } else {
      out.byte(Tag.binary);
      this.#binary(value as ArrayBufferView | ArrayBuffer);
    }
  }

  #map(map: Map<unknown, unknown>): void {
    this.out.byte(map instanceof ValueMap ? Tag.valueMap : Tag.map);
    this.out.count(map.size);
    Map.prototype.forEach.call(map, (item, key) => {
      try {
        this.write(key);
        this.write(item);
      } catch (thrown) {
        throw Refusal.after(thrown, `.get(${describe(key)})`);
      }
    });
  }

  #binary(value: ArrayBufferView | ArrayBuffer): void {
    const { out } = this;
    out.reserve(value.byteLength);
    // From the end, since a Buffer is a Uint8Array too.
    out.byte(BINARY_KINDS.findLastIndex((kind) => kind && value instanceof kind));
    out.count(value.byteLength);
    out.align(alignmentOf(value.byteLength, (value as Uint8Array).BYTES_PER_ELEMENT ?? 1));
    const isView = ArrayBuffer.isView(value);
    out.raw(
      isView ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : new Uint8Array(value),
    );
  }
}

function isInstanceOf(value: object, fn: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype !== Object.prototype && prototype?.constructor === fn;
}

function extendsBuiltIn(value: object): boolean {
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return true;
  return (
    value instanceof Map ||
    value instanceof Set ||
    [Date, RegExp, Error, Blob].some((kind) => value instanceof kind)
  );
}

function fieldsBesideContent(value: object): string[] {
  const keys = Object.keys(value);
  // Chromium makes the pixels of an image a field of its own.
  if (IMAGE_DATA && value instanceof IMAGE_DATA) return keys.filter((key) => key !== 'data');
  return Array.isArray(value) ? keys.filter((key) => !isNumericKey(key)) : keys;
}

function suitsJson(items: readonly unknown[]): boolean {
  let characters = items.length;
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (typeof item !== 'string') return false;
    characters += item.length;
  }
  return characters <= MAX_JSON_CHARACTERS && !('toJSON' in items);
}

export function holdsOnlyNumbers(items: ArrayLike<unknown>): items is readonly number[] {
  for (let index = 0; index < items.length; index++) if (typeof items[index] !== 'number') return false;
  return true;
}

/** The numbers as 32-bit integers if all of them are, and otherwise as doubles. */
export function packNumbers(numbers: ArrayLike<number>): Int32Array | Float64Array {
  for (let index = 0; index < numbers.length; index++) {
    const number = numbers[index] as number;
    if (!Object.is(number | 0, number)) return new Float64Array(numbers);
  }
  return new Int32Array(numbers);
}

/** One value, encoded by itself. */
export function encode(value: unknown, linker: Linker): Uint8Array<ArrayBuffer> {
  const encoder = new Encoder(linker);
  encoder.add(value);
  return encoder.finish();
}

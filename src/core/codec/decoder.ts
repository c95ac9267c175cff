import { TabclusterError } from '../errors.ts';
import { MAX_DEPTH } from '../limits.ts';
import { makeReadOnly } from '../read-only.ts';
import { ValueMap } from '../value-map.ts';
import { imageOf, readBlob } from './blobs.ts';
import { ByteReader, damaged } from './bytes.ts';
import {
  alignmentOf,
  BINARY_KINDS,
  defineField,
  ERROR_KINDS,
  isNumericKey,
  NODE_BUFFER,
  Tag,
} from './format.ts';
import { intern, MAX_INTERNED } from './intern.ts';
import { readShapes } from './shapes.ts';

/**
 * How much deeper the decoder may nest than the encoder, since a prelude takes a level only here. Much more would
 * overflow a worker's stack.
 */
const DEPTH_SLACK = 100;

/** Reads what a `Linker` wrote. */
export interface Resolver {
  readLinked(decoder: Decoder): unknown;
  /** The prototype for an instance. */
  readClass(decoder: Decoder): object;
}

export interface DecodeOptions {
  /** Make objects, arrays, maps, sets and dates throw when they are written to. */
  readOnly?: boolean;
  /** Give typed arrays as views of the input where its alignment allows, instead of as copies. */
  inPlace?: boolean;
  /** Is given the buffer of each typed array that was copied out of the input, and where its bytes start there. */
  onBuffer?: (buffer: ArrayBuffer, start: number) => void;
}

/** Decodes a run of values. It evaluates nothing, and damaged input gives a `BAD_INPUT` error. */
export class Decoder {
  readonly input: ByteReader;
  /** Whether what is being read now is made read-only. Nothing inside a class instance is. */
  readOnly: boolean;
  /** Whether something was read that `readOnly` cannot guard. */
  metUnguardable = false;
  inPlace: boolean;
  readonly #shapes: string[][];
  readonly #objects: unknown[] = [];
  #objectCount = 0;
  #depth = 0;
  #interned = 0;
  readonly #resolver: Resolver;
  readonly #onBuffer: DecodeOptions['onBuffer'];

  constructor(bytes: Uint8Array, resolver: Resolver, options: DecodeOptions = {}) {
    this.#resolver = resolver;
    this.#onBuffer = options.onBuffer;
    this.readOnly = options.readOnly ?? false;
    this.inPlace = options.inPlace ?? false;
    const input = new ByteReader(bytes);
    input.position = Math.max(0, bytes.length - 4);
    const shapesAt = input.uint32();
    input.position = shapesAt;
    this.#shapes = readShapes(input);
    if (this.#shapes.some((keys) => keys.includes('__proto__'))) throw damaged('a shape names a prototype');
    input.position = 0;
    input.end = shapesAt;
    this.input = input;
  }

  get hasNext(): boolean {
    return this.input.position < this.input.end;
  }

  /** The next top-level value. */
  next(): unknown {
    this.#objectCount = 0;
    this.#depth = 0;
    return this.read();
  }

  /** Reads a part of the current value. */
  read(): unknown {
    return this.#tagged(this.input.byte());
  }

  remember<Value>(value: Value): Value {
    this.#objects[this.#objectCount++] = value;
    return value;
  }

  #tagged(tag: number): unknown {
    const { input } = this;
    if (tag >= Tag.smallInteger) return tag - Tag.smallInteger;
    switch (tag) {
      case Tag.string:
        return this.#shared(input.text());
      case Tag.positive:
        return input.count();
      case Tag.negative:
        return -input.count();
      case Tag.float:
        return input.float64();
      case Tag.undefined:
        return undefined;
      case Tag.null:
        return null;
      case Tag.false:
        return false;
      case Tag.true:
        return true;
      case Tag.bigint:
        return parseBigint(input.text());
      case Tag.reference: {
        const index = input.count();
        if (index >= this.#objectCount) throw damaged('a reference points to nothing');
        return this.#objects[index];
      }
    }
    if (++this.#depth > MAX_DEPTH + DEPTH_SLACK) throw damaged('it is nested too deeply');
    const value = this.#composite(tag);
    this.#depth--;
    return value;
  }

  /** Interns the strings of read-only values, which are long-lived and are looked up again and again. */
  #shared(text: string): string {
    return this.readOnly && this.#interned++ < MAX_INTERNED ? intern(text) : text;
  }

  #composite(tag: number): unknown {
    switch (tag) {
      case Tag.object:
      case Tag.dictionary:
        return this.#guard(this.#fields(this.remember({}), tag, false));
      case Tag.bareObject:
        return this.#guard(this.#fields(this.remember(Object.create(null)), this.input.byte(), false));
      case Tag.instance:
        return this.#instance(this.#resolver.readClass(this), true);
      case Tag.extended:
        if (this.input.byte()) return this.#instance(this.#resolver.readClass(this), false);
        return this.#guard(this.#fields(this.#builtIn(this.input.byte()), this.input.byte(), true));
      case Tag.prelude:
        this.read();
        return this.read();
      case Tag.linked:
        return this.#resolver.readLinked(this);
      default:
        return this.#guard(this.#builtIn(tag));
    }
  }

  #guard(value: object): object {
    if (this.readOnly && !makeReadOnly(value)) this.metUnguardable = true;
    return value;
  }

  #instance(prototype: object, isPlainInside: boolean): object {
    const { readOnly } = this;
    this.readOnly = false;
    this.metUnguardable = true;
    const instance: object = isPlainInside
      ? this.remember(Object.create(prototype))
      : Object.setPrototypeOf(this.#builtIn(this.input.byte()), prototype);
    this.#fields(instance, this.input.byte(), true);
    this.readOnly = readOnly;
    return instance;
  }

  /** Reads an object's fields into `target`. `mayInherit` says that it may inherit setters, which must not run. */
  #fields(target: object, tag: number, mayInherit: boolean): object {
    const { input } = this;
    const record = target as Record<string, unknown>;
    if (tag === Tag.object && !mayInherit) {
      for (const key of this.#shape()) record[key] = this.read();
      return target;
    }
    if (tag !== Tag.object && tag !== Tag.dictionary) throw damaged('an object has no fields');
    const keys = tag === Tag.object ? this.#shape() : undefined;
    const isIndexed = Array.isArray(target) || ArrayBuffer.isView(target);
    const count = keys?.length ?? input.itemCount();
    for (let index = 0; index < count; index++) {
      const key = keys?.[index] ?? input.text();
      if (isIndexed && isNumericKey(key)) throw damaged('a field of a list is named like an item');
      const fieldTag = input.byte();
      const isOwnClass = fieldTag === Tag.hole && key === 'constructor';
      const value = isOwnClass ? target.constructor : this.#tagged(fieldTag);
      if (!(key in target)) record[key] = value;
      else if (Object.getOwnPropertyDescriptor(target, key)?.configurable !== false)
        defineField(target, key, value);
    }
    return target;
  }

  #shape(): string[] {
    const keys = this.#shapes[this.input.count()];
    if (!keys) throw damaged('an object has an unknown shape');
    return keys;
  }

  #builtIn(tag: number): object {
    const { input } = this;
    switch (tag) {
      case Tag.array:
      case Tag.numbers:
      case Tag.strings:
        return this.#items(tag, true);
      case Tag.map:
      case Tag.valueMap: {
        const map = this.remember(tag === Tag.map ? new Map<unknown, unknown>() : new ValueMap());
        for (let left = input.itemCount(); left > 0; left--) addEntry(map, this.read(), this.read());
        return map;
      }
      case Tag.set: {
        const set = this.remember(new Set());
        for (const item of this.#items(input.byte(), false)) set.add(item);
        return set;
      }
      case Tag.date:
        return this.remember(new Date(input.float64()));
      case Tag.regexp:
        return this.remember(parseRegExp(input.text(), input.text()));
      case Tag.error: {
        const error = this.remember(new (ERROR_KINDS[input.byte()] ?? Error)(input.text()));
        error.stack = input.text();
        const cause = this.read();
        if (cause !== undefined)
          Object.defineProperty(error, 'cause', { value: cause, writable: true, configurable: true });
        return error;
      }
      case Tag.binary:
        return this.remember(this.#binary(this.inPlace));
      case Tag.blob:
        return this.remember(readBlob(input));
      case Tag.image:
        this.metUnguardable = true;
        return this.remember(imageOf(input.count(), input.text(), this.#binary(false)));
      default:
        throw damaged(`${tag} is not a tag`);
    }
  }

  #items(tag: number, isRemembered: boolean): unknown[] {
    if (tag === Tag.numbers) {
      const packed = this.#binary(true);
      if (!(packed instanceof Int32Array || packed instanceof Float64Array))
        throw damaged('numbers are not packed');
      const numbers = new Array<number>(packed.length);
      for (let index = 0; index < packed.length; index++) numbers[index] = packed[index] as number;
      return isRemembered ? this.remember(numbers) : numbers;
    }
    if (tag === Tag.strings) {
      const parsed = parseStrings(this.input.text());
      const strings = this.readOnly ? parsed.map((text) => this.#shared(text)) : parsed;
      return isRemembered ? this.remember(strings) : strings;
    }
    if (tag !== Tag.array) throw damaged('a list is missing');
    const length = this.input.itemCount();
    // Only a short array is allocated at its stated length, since false lengths in nested arrays would multiply.
    const items: unknown[] = length <= 16 ? new Array(length) : [];
    if (isRemembered) this.remember(items);
    for (let index = 0; index < length; index++) {
      const itemTag = this.input.byte();
      if (itemTag !== Tag.hole) items[index] = this.#tagged(itemTag);
    }
    if (items.length !== length) items.length = length;
    return items;
  }

  #binary(inPlace: boolean): object {
    const { input } = this;
    const code = input.byte();
    const kind = BINARY_KINDS[code];
    if (!kind && code in BINARY_KINDS) throw missingKind(code);
    const byteLength = input.count();
    const size = kind && 'BYTES_PER_ELEMENT' in kind ? kind.BYTES_PER_ELEMENT : 1;
    if (!kind || byteLength % size !== 0) throw damaged('a typed array is malformed');
    input.align(alignmentOf(byteLength, size));
    const raw = input.raw(byteLength);
    const bytes = inPlace && kind !== ArrayBuffer && raw.byteOffset % size === 0 ? raw : raw.slice();
    if (!inPlace && byteLength > 0)
      this.#onBuffer?.(bytes.buffer as ArrayBuffer, input.position - byteLength);
    if (kind === ArrayBuffer) return bytes.buffer;
    if (kind === NODE_BUFFER) return kind.from(bytes.buffer, bytes.byteOffset, byteLength);
    return new (kind as Uint8ArrayConstructor)(bytes.buffer, bytes.byteOffset, byteLength / size);
  }
}

/** A driver in Node and a peer in a browser do not have the same kinds of array. */
function missingKind(code: number): TabclusterError {
  const [name, instead] =
    code === BINARY_KINDS.length - 1 ? ['Buffer', 'Uint8Array'] : ['Float16Array', 'Float32Array'];
  return new TabclusterError(
    'UNSHIPPABLE',
    `A ${name} was sent to a platform that has none. Make it a ${instead} first.`,
  );
}

function addEntry(map: Map<unknown, unknown>, key: unknown, value: unknown): void {
  try {
    map.set(key, value);
  } catch {
    throw damaged('a key cannot be compared by value');
  }
}

function parseStrings(json: string): string[] {
  try {
    const parsed: unknown = JSON.parse(json);
    if (Array.isArray(parsed) && parsed.every((item) => typeof item === 'string')) return parsed;
  } catch {
    // Text that is not JSON gets the same error as JSON of the wrong form.
  }
  throw damaged('a list of strings is malformed');
}

function parseBigint(hex: string): bigint {
  if (!/^-?[0-9a-f]+$/.test(hex)) throw damaged('a bigint is malformed');
  return hex.startsWith('-') ? -BigInt(`0x${hex.slice(1)}`) : BigInt(`0x${hex}`);
}

function parseRegExp(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags);
  } catch {
    throw damaged('a regular expression is malformed');
  }
}

/** The one value that `encode` wrote. */
export function decode(bytes: Uint8Array, resolver: Resolver, options?: DecodeOptions): unknown {
  return new Decoder(bytes, resolver, options).next();
}

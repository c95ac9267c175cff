import fc from 'fast-check';
import { Packr } from 'msgpackr';
import { describe, expect, it } from 'vitest';
import { TabclusterError } from '../errors.ts';
import { MAX_DEPTH } from '../limits.ts';
import { ValueMap } from '../value-map.ts';
import { ByteWriter } from './bytes.ts';
import { copyValue } from './copy.ts';
import { decode } from './decoder.ts';
import { encode } from './encoder.ts';
import { BINARY_KINDS, Tag } from './format.ts';
import { plainData } from './plain.ts';
import { RecordWriter, readRecords } from './records.ts';
import { Refusal } from './refusal.ts';

const SEED = 20_240_229;

const roundTrip = <Value>(value: Value): Value => decode(encode(value, plainData), plainData) as Value;

/** A buffer with no shapes, around whatever `write` puts in it. */
function forged(write: (out: ByteWriter) => void): Uint8Array {
  const out = new ByteWriter();
  write(out);
  const shapesAt = out.length;
  out.count(0);
  out.uint32(shapesAt);
  return out.finish();
}

const anyValue = fc.anything({
  maxDepth: 3,
  stringUnit: 'binary',
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withTypedArray: true,
  withSparseArray: true,
  key: fc.string().filter((key) => key !== 'constructor'),
});

class Point {
  constructor(
    readonly x: number,
    readonly y: number,
  ) {}

  get norm(): number {
    return Math.hypot(this.x, this.y);
  }
}

describe.each([
  ['a round trip', roundTrip],
  ['a copy', copyValue],
])('%s', (_, pass) => {
  it.each<[string, unknown]>([
    ['missing values', [undefined, null, { a: undefined }]],
    [
      'odd numbers',
      [Number.NaN, -0, 0, Infinity, -Infinity, 5e-324, 223, 224, 2 ** 32 - 1, 2 ** 32, -(2 ** 32)],
    ],
    ['packed numbers', [Array(20).fill(-7), [...Array(20).fill(1), -0], [...Array(20).fill(1), 2 ** 31]]],
    ['bigints', [0n, -1n, 2n ** 200n, -(2n ** 64n)]],
    [
      'strings',
      ['', 'é', '\0', '\ufeffa', '😀'.repeat(5000), '\ud800', 'a\udc00'.repeat(9000), 'x'.repeat(48)],
    ],
    [
      'packed strings',
      [
        Array(3).fill(['', '"\\', '\0\n\u2028', '\ufeff', '😀', '\ud800', 'a\udc00']).flat(),
        new Set(Array.from({ length: 20 }, (_, n) => `${n}`)),
        Object.assign(Array(20).fill('a'), { 20: undefined }),
        Object.assign(new Array(20), { 0: 'a' }),
      ],
    ],
    ['dates', [new Date(-1), new Date(Number.NaN)]],
    ['regular expressions', [/a\/(?<b>c)/giu, /\n/]],
    ['maps and sets', [new Map<unknown, unknown>([[{ a: 1 }, new Set([Number.NaN, [1]])]]), new Set()]],
    ['typed arrays', BINARY_KINDS.slice(0, 11).map((kind) => new (kind as Uint8ArrayConstructor)(3))],
    [
      'views and buffers',
      [Float64Array.of(1, 2, 3).subarray(1), new DataView(new ArrayBuffer(2)), new ArrayBuffer(3)],
    ],
    ['holes', Object.assign(new Array(40), { 3: 1 })],
    ['a match', /(?<word>b)/.exec('abc')],
    ['an error', Object.assign(new RangeError('far', { cause: [1] }), { status: 4 })],
    ['a wide object', Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`k${n}`, n]))],
    ['many shapes', Array.from({ length: 5000 }, (_, n) => ({ [`k${n}`]: n }))],
  ])('keeps %s', (_, value) => {
    const result = pass(value);
    expect(result).toStrictEqual(value);
    expect(result).not.toBe(value);
  });

  it.each([0, 100])('keeps shared and cyclic references after %i other objects', (others) => {
    const shared = { list: [] as unknown[] };
    const value = { others: Array.from({ length: others }, () => ({})), a: shared, b: [shared] };
    expect(pass(value).a).not.toBe(shared);
    const acyclic = pass(value);
    expect(acyclic.b[0]).toBe(acyclic.a);
    shared.list.push(value, new Map([[shared, shared]]));
    const cyclic = pass(value);
    expect(cyclic.a.list[0]).toBe(cyclic);
    expect((cyclic.a.list[1] as Map<unknown, unknown>).get(cyclic.a)).toBe(cyclic.a);
  });

  it('keeps an own key named __proto__', () => {
    const value = JSON.parse('{"__proto__":{"admin":true}}');
    const result = pass(value);
    expect(JSON.stringify(result)).toBe('{"__proto__":{"admin":true}}');
    expect(Object.getPrototypeOf(result)).toBe(Object.prototype);
    expect(Object.values(result)[0]).not.toBe(Object.values(value)[0]);
  });

  it('keeps a map that looks keys up by value', () => {
    expect(pass(new ValueMap([[['a', 1], 2]])).get(['a', 1])).toBe(2);
  });

  it('keeps any value', () => {
    fc.assert(
      fc.property(anyValue, (value) => void expect(pass(value)).toStrictEqual(value)),
      { seed: SEED, numRuns: 1000 },
    );
  });
});

describe('the encoder', () => {
  it('does not let an array of strings write itself', () => {
    const strings = Object.defineProperty(Array(20).fill('a'), 'toJSON', { value: () => ['b'] });
    expect(roundTrip(strings)).toEqual(Array(20).fill('a'));
  });

  it('copies instances with their methods, also of a subclass of a built-in', () => {
    class Stack extends Array<number> {
      label = 'mine';
    }
    const stack = new Stack();
    stack.push(1, 2);
    const [point, copy] = copyValue([new Point(3, 4), stack] as const);
    expect(point.norm).toBe(5);
    expect(copy).toBeInstanceOf(Stack);
    expect([copy.label, ...copy]).toEqual(['mine', 1, 2]);
  });

  it('names the path to what it refuses', () => {
    const attempt = (): unknown => {
      try {
        return encode({ rows: [1, { 'the tag': Symbol('x') }] }, plainData);
      } catch (thrown) {
        throw Refusal.explain(thrown, 'this', 'value');
      }
    };
    expect(attempt).toThrow('`value.rows[1]["the tag"]` is a symbol');
  });

  it('takes nesting up to its limit, and no further', () => {
    let value: unknown = 1;
    for (let depth = 0; depth < MAX_DEPTH; depth++) value = [value];
    expect((roundTrip(value) as unknown[]).flat(MAX_DEPTH)).toEqual([1]);
    expect(() => roundTrip([value])).toThrow('nested over 500 levels');
  });

  it('keeps the order of packed and other records across blocks', () => {
    const batches = [Array.from({ length: 500 }, (_, n) => n), ['a', { b: 1 }], Array(100).fill(0.5), [null]];
    const writer = new RecordWriter(plainData, 256);
    for (const batch of batches) writer.addBatch(batch);
    writer.flush();
    const read = writer.blocks.flatMap((block) => [...readRecords(block, plainData)]);
    expect(writer.blocks.length).toBeGreaterThan(10);
    expect(read.flatMap((batch) => Array.from(batch))).toEqual(batches.flat());
  });
});

describe('beside msgpackr', () => {
  const packr = new Packr({ structuredClone: true });
  const viaLibrary = (value: unknown): unknown => packr.unpack(packr.pack(value));

  it('agrees on what msgpackr can hold', () => {
    const held = fc.anything({
      maxDepth: 3,
      withMap: true,
      withSet: true,
      key: fc.string({ unit: fc.constantFrom(...'abcé') }),
      values: [
        fc.boolean(),
        fc.constantFrom(null, undefined),
        fc.integer(),
        fc.double().filter((number) => !Object.is(number, -0)),
        fc.string({ unit: 'grapheme' }),
        fc.date({ min: new Date(0), max: new Date(2 ** 41), noInvalidDate: true }),
      ],
    });
    fc.assert(
      fc.property(held, (value) => void expect(roundTrip(value)).toEqual(viaLibrary(value))),
      { seed: SEED, numRuns: 1000 },
    );
  });

  it.each<[string, unknown]>([
    ['-0', -0],
    ['a lone surrogate', `${'x'.repeat(100)}\ud800`],
    ['an own __proto__', JSON.parse('{"__proto__":1}')],
    ['an instance', new Point(1, 2)],
  ])('keeps %s, which msgpackr changes', (_, value) => {
    expect(value instanceof Point ? copyValue(value) : roundTrip(value)).toStrictEqual(value);
    expect(viaLibrary(value)).not.toStrictEqual(value);
  });
});

describe('damaged input', () => {
  const rich = fc.constantFrom<unknown>(
    /(?<a>b)/.exec('abc'),
    [new ValueMap([[[new Date(0), /a/], { b: 1n }]]), Object.assign(new Error('e'), { stack: '', code: 1 })],
    Object.assign(new Map([[1, Array(20).fill(0.5)]]), { extra: Object.create(null) }),
  );
  const byte = fc.oneof(fc.nat(32), fc.nat(255));

  it('gives a value or a TabclusterError, and pollutes no prototype', () => {
    const prototypes = [Object, Array, Map, Set, Error].map((kind) => kind.prototype);
    const before = prototypes.map(Reflect.ownKeys);
    const edits = fc.array(fc.tuple(fc.nat(), byte), { maxLength: 4 });
    let refused = 0;
    const property = fc.property(fc.oneof(anyValue, rich), edits, fc.nat(), (value, changes, cut) => {
      const bytes = encode(value, plainData);
      for (const [at, replacement] of changes) bytes[at % bytes.length] = replacement;
      for (const input of [bytes, bytes.subarray(0, cut % bytes.length)]) {
        try {
          decode(input, plainData, { readOnly: cut % 2 === 0 });
        } catch (thrown) {
          if (!(thrown instanceof TabclusterError)) throw thrown;
          refused++;
        }
      }
    });
    fc.assert(property, { seed: SEED, numRuns: 10_000 });
    expect(refused).toBeGreaterThan(10_000);
    expect(prototypes.map(Reflect.ownKeys)).toEqual(before);
  });

  it.each([Tag.array, Tag.map, Tag.dictionary])(
    'refuses a false count under tag %i before allocating',
    (tag) => {
      const bytes = forged((out) => {
        out.byte(tag);
        out.count(2 ** 32 - 1);
      });
      expect(() => decode(bytes, plainData)).toThrow('a count is larger than the data');
    },
  );

  it('refuses endless nesting before the stack ends', () => {
    const bytes = forged((out) => out.raw(new Uint8Array(100_000).map((_, at) => (at % 2 ? 1 : Tag.array))));
    expect(() => decode(bytes, plainData)).toThrow('nested too deeply');
  });

  it('refuses a field that would make an array billions long', () => {
    const bytes = forged((out) => {
      out.raw(Uint8Array.of(Tag.extended, 0, Tag.array, 0, Tag.dictionary, 1));
      out.text('4294967294');
      out.byte(Tag.null);
    });
    expect(() => decode(bytes, plainData)).toThrow('named like an item');
  });

  it.each(['["a"', '["a",1]', '"a"'])('refuses %s as packed strings', (json) => {
    const bytes = forged((out) => {
      out.byte(Tag.strings);
      out.text(json);
    });
    expect(() => decode(bytes, plainData)).toThrow('a list of strings is malformed');
  });

  it('refuses a packed block that holds no numbers', () => {
    const bytes = forged((out) => out.raw(Uint8Array.of(Tag.table, Tag.null)));
    expect(() => [...readRecords(bytes, plainData)]).toThrow('a table is malformed');
  });
});

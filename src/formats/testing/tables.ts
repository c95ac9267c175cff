/** Random tables that are full of what formats get wrong. */

import fc from 'fast-check';
import {
  type DataType,
  type Field,
  MAX_LONG,
  MIN_LONG,
  type ScalarKind,
  toLong,
  type Value,
} from '../../columns/types.ts';
import type { TestTable } from './files.ts';

const AWKWARD = [
  ...',;|\t"\'\\ \n\r\0é€😀=-{}[]:aA10\ufeff\u00a0',
  '\r\n',
  'sep=',
  'null',
  'NaN',
  '1.5',
  '2024-01-02',
];

export const awkwardText = fc
  .array(fc.constantFrom(...AWKWARD), { maxLength: 5 })
  .map((parts) => parts.join(''));
/** Names of columns. None starts with a byte-order mark, which hyparquet would remove. */
const names = fc
  .oneof(awkwardText, fc.constantFrom('id', '__proto__', 'a.b', '0', '2024'))
  .map((name) => name.replace(/^\ufeff+/, ''));
const longs = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.bigInt(MIN_LONG, MAX_LONG).map(toLong));

const SCALARS: Record<ScalarKind, fc.Arbitrary<Value>> = {
  boolean: fc.constantFrom(0, 1),
  integer: fc.integer(),
  long: longs,
  double: fc.oneof(fc.double(), fc.constantFrom(-0, 0, Number.NaN, Infinity, -Infinity, 1.234, 0.1)),
  string: awkwardText,
  binary: fc.uint8Array({ maxLength: 5 }),
  date: fc.oneof(fc.integer({ min: -800_000, max: 3_000_000 }), fc.integer()),
  timestamp: longs,
};

function fieldsOf(depth: number): fc.Arbitrary<Field[]> {
  const field = fc.record(
    { name: names, type: typeOf(depth), nullable: fc.constant(true) },
    { noNullPrototype: true },
  );
  return fc.uniqueArray(field, { minLength: 1, maxLength: 4, selector: ({ name }) => name });
}

function typeOf(depth: number): fc.Arbitrary<DataType> {
  const scalar = fc
    .constantFrom(...(Object.keys(SCALARS) as ScalarKind[]))
    .map((kind): DataType => ({ kind }));
  if (depth === 0) return scalar;
  return fc.oneof(
    scalar,
    typeOf(depth - 1).map((element): DataType => ({ kind: 'array', element, containsNull: true })),
    fieldsOf(depth - 1).map((fields): DataType => ({ kind: 'struct', fields })),
  );
}

function valuesOf(type: DataType): fc.Arbitrary<Value> {
  if (type.kind === 'null') return fc.constant(null);
  if (type.kind === 'array')
    return fc.option(fc.array(valuesOf(type.element), { maxLength: 3 }), { freq: 4 });
  if (type.kind === 'map') {
    const entry = fc.tuple(
      valuesOf(type.key).filter((key) => key !== null),
      valuesOf(type.value),
    );
    return fc.option(fc.uniqueArray(entry, { maxLength: 3, selector: ([key]) => String(key) }), { freq: 4 });
  }
  return fc.option(type.kind === 'struct' ? rowOf(type.fields) : SCALARS[type.kind as ScalarKind], {
    freq: 4,
  });
}

function rowOf(fields: readonly Field[]): fc.Arbitrary<Value[]> {
  return fc.tuple(...fields.map(({ type }) => valuesOf(type)));
}

/** Random tables whose arrays and structs nest up to `depth` levels. */
export function tables(depth: number): fc.Arbitrary<TestTable> {
  return fieldsOf(depth).chain((fields) =>
    fc.array(rowOf(fields), { maxLength: 12 }).map((rows) => ({ fields, rows })),
  );
}

/** Fields from `{ name: kind }`. */
export function fieldsFrom(types: Record<string, ScalarKind | DataType>): Field[] {
  return Object.entries(types).map(([name, type]) => ({
    name,
    type: typeof type === 'string' ? { kind: type } : type,
    nullable: true,
  }));
}

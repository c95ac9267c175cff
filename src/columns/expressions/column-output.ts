/** Where a loop puts the values of one expression, and how that becomes a column. */

import type { ColumnVector } from '../batch.ts';
import { columnOf, StringEncoder } from '../builder.ts';
import type { Expression } from '../expression.ts';
import type { Arrays } from '../operators/scratch.ts';
import { type DataType, isHeldAsLong, type Value } from '../types.ts';
import type { Generator } from './generator.ts';
import type { Program } from './program.ts';

type Numbers = Uint8Array | Int32Array | Float64Array;

export type ColumnWriter = (columns: readonly ColumnVector[], length: number) => ColumnVector;

export function columnWriter(
  expression: Expression,
  program: Program,
  generator: Generator,
  arrays: Arrays,
): ColumnWriter {
  const { kind } = expression.type;
  const isLong = isHeldAsLong(expression.type);
  let canBeNull = false;
  const onNull = () => {
    canBeNull = true;
    return `{ ${program.hoist('output.nulls')}[row] = 1; count++; continue; }`;
  };
  const value = generator.value(expression, onNull, kind === 'string');
  const store = `${program.hoist(`output.values /* ${kind} */`)}[row] = ${value};`;
  program.line(
    isLong
      ? `if (typeof ${value} === 'number') ${store} else (output.bigints ??= new Array(length))[row] = ${value};`
      : store,
  );
  const loop = program.link();

  return (columns, length) => {
    const output = {
      values: arrayFor(expression.type, length, arrays),
      nulls: canBeNull ? arrays.bytes(length).fill(0) : null,
      encoder: new StringEncoder(),
      bigints: undefined as Value[] | undefined,
    };
    // The loop writes no value for a NULL.
    if (canBeNull && !Array.isArray(output.values)) output.values.fill(0);
    const nulls = loop(columns, length, output) > 0 ? output.nulls : null;
    const { values, encoder, bigints } = output;
    if (Array.isArray(values)) return columnOf(expression.type, values);
    if (kind === 'string') {
      const dictionary = encoder.dictionary.length > 0 ? encoder.dictionary : [''];
      return { layout: 'strings', codes: values as Int32Array, dictionary, nulls };
    }
    if (bigints) {
      for (let row = 0; row < length; row++) bigints[row] ??= values[row] as number;
      return { layout: 'boxed', values: bigints, nulls };
    }
    return { layout: 'numbers', values: isLong ? narrowest(values as Float64Array, arrays) : values, nulls };
  };
}

function arrayFor({ kind }: DataType, length: number, arrays: Arrays): Numbers | Value[] {
  switch (kind) {
    case 'null':
    case 'boolean':
      return arrays.bytes(length);
    case 'integer':
    case 'date':
    case 'yearMonth':
    case 'string':
      return arrays.ints(length);
    case 'long':
    case 'timestamp':
    case 'decimal':
    case 'dayTime':
    case 'double':
      return arrays.doubles(length);
    default:
      return new Array<Value>(length).fill(null);
  }
}

/** A column of longs in 32 bits if they all fit: those take half the room in a cache or a shuffle, and hash faster. */
function narrowest(values: Float64Array, arrays: Arrays): Numbers {
  for (let row = 0; row < values.length; row++) {
    const value = values[row] as number;
    if ((value | 0) !== value) return values;
  }
  const narrow = arrays.ints(values.length);
  narrow.set(values);
  return narrow;
}

import type { ColumnVector, ListColumn, NestedColumn } from '../batch.ts';
import { isPacked, readerOf } from '../dictionary.ts';
import type { Value } from '../types.ts';

type Reader = (row: number) => Value;

/** `valueAt` for many rows of one column. It looks at the layouts of a nested column once, and not for each value. */
export function valueReader(column: ColumnVector): Reader {
  const read = presentReader(column);
  const { nulls } = column;
  return nulls ? (row) => (nulls[row] === 0 ? read(row) : null) : read;
}

const readers = new WeakMap<NestedColumn, Reader>();

/** The reader of a nested column's rows that are not NULL, made once. */
export function nestedReader(column: NestedColumn): Reader {
  let read = readers.get(column);
  if (!read) {
    read = presentReader(column);
    readers.set(column, read);
  }
  return read;
}

function presentReader(column: ColumnVector): Reader {
  switch (column.layout) {
    case 'list':
      return listReader(column);
    case 'struct': {
      const fields = column.children.map(valueReader);
      return (row) => {
        const values = new Array<Value>(fields.length);
        for (let index = 0; index < fields.length; index++) values[index] = (fields[index] as Reader)(row);
        return values;
      };
    }
    case 'strings': {
      const { codes, dictionary } = column;
      if (!isPacked(dictionary)) return (row) => dictionary[codes[row] as number] as string;
      const texts = readerOf(dictionary);
      return (row) => texts.at(codes[row] as number);
    }
    default: {
      const { values } = column;
      return (row) => values[row] as Value;
    }
  }
}

/** Keeps the last array, since a lambda may read it for each element of another, and joined rows may share it. */
function listReader({ offsets, sizes, child }: ListColumn): Reader {
  const read = valueReader(child);
  const numbers = child.layout === 'numbers' && !child.nulls ? child.values : undefined;
  let items: Value[] = [];
  let lastStart = 0;
  return (row) => {
    const start = offsets[row] as number;
    const size = sizes[row] as number;
    if (start === lastStart && size === items.length) return items;
    lastStart = start;
    items = new Array<Value>(size);
    if (numbers) for (let index = 0; index < size; index++) items[index] = numbers[start + index] as number;
    else for (let index = 0; index < size; index++) items[index] = read(start + index);
    return items;
  };
}

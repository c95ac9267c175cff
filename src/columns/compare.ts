import { compareNumbers, compareStrings } from '../core/order.ts';
import { dataError } from './expressions/data-error.ts';
import type { DataType, Value } from './types.ts';

export type Comparator = (a: Value, b: Value) => number;

/** Spark's order for values that are not NULL: NaN is greatest, -0 equals 0, and a nested NULL is least. */
export function comparatorFor(type: DataType): Comparator {
  switch (type.kind) {
    case 'string':
      return compareStrings as Comparator;
    case 'binary':
      return itemByItem(() => compareNumbers as Comparator);
    case 'array': {
      const element = comparatorFor(type.element);
      return itemByItem(() => element);
    }
    case 'struct': {
      const fields = type.fields.map((field) => comparatorFor(field.type));
      return itemByItem((index) => fields[index] as Comparator);
    }
    case 'map':
      return () => {
        throw dataError(
          'DATATYPE_MISMATCH.INVALID_ORDERING_TYPE',
          'Maps have no order, so they cannot be compared.',
        );
      };
    default:
      return compareNumbers as Comparator;
  }
}

function itemByItem(comparatorAt: (index: number) => Comparator): Comparator {
  return (a, b) => {
    const left = a as ArrayLike<Value>;
    const right = b as ArrayLike<Value>;
    for (let index = 0; index < left.length && index < right.length; index++) {
      const x = left[index] as Value;
      const y = right[index] as Value;
      const order =
        x === null || y === null ? Number(x !== null) - Number(y !== null) : comparatorAt(index)(x, y);
      if (order !== 0) return order;
    }
    return left.length - right.length;
  };
}

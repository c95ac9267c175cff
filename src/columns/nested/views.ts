/**
 * Calls that take a part of a nested column from its children, for all rows at once and without boxing a value. None can
 * fail, so they may run ahead of any condition around them.
 */

import type { ColumnVector, ListColumn, StructColumn } from '../batch.ts';
import type { Attribute, Call, Expression } from '../expression.ts';
import { takeColumns } from '../operators/rows.ts';
import { BOOLEAN, INTEGER, type Value } from '../types.ts';
import { valueReader } from './read.ts';
import { presentSizes, trimmed } from './rows.ts';

export type View = (column: ColumnVector) => ColumnVector;

/** Makes a view of `source` a column that expressions can read. Views of equal `name` are the same. */
type AddView = (source: Attribute, name: string, typed: Expression, view: View) => Attribute;

function field({ children, nulls }: StructColumn, index: number): ColumnVector {
  const child = children[index] as ColumnVector;
  if (!nulls) return child;
  return { ...child, nulls: child.nulls?.map((isNull, row) => isNull | (nulls[row] as number)) ?? nulls };
}

function fields(list: ListColumn, index: number): ListColumn {
  const source = list.child.nulls ? trimmed(list) : list;
  return { ...source, child: field(source.child as StructColumn, index) };
}

/** A row of `child` for each row of a list. `find` gives one from `start` up to `end`, or -1 for NULL. */
function chosen(
  list: ListColumn,
  child: ColumnVector,
  find: (start: number, end: number) => number,
): ColumnVector {
  const sizes = presentSizes(list);
  const rows = list.offsets.map((start, row) => find(start, start + (sizes[row] as number)));
  return takeColumns([child], rows, rows.includes(-1))[0] as ColumnVector;
}

/** A negative index counts from the end. */
function item(list: ListColumn, index: number): ColumnVector {
  return chosen(list, list.child, (start, end) => {
    const at = index < 0 ? end + index : start + index;
    return at >= start && at < end ? at : -1;
  });
}

function valueFor(map: ListColumn, wanted: Value): ColumnVector {
  const [keys, values] = (map.child as StructColumn).children as [ColumnVector, ColumnVector];
  const keyAt = valueReader(keys);
  return chosen(map, values, (start, end) => {
    for (let at = start; at < end; at++) if (keyAt(at) === wanted) return at;
    return -1;
  });
}

/** The call in terms of views, if it takes a constant part of a column. Otherwise the call itself. */
export function withViews(call: Call, add: AddView): Expression {
  const [source, second] = call.args;
  const constant = second?.kind === 'literal' ? second.value : undefined;
  if (source?.kind !== 'attribute' || source.type.kind === 'null') return call;
  if (second && (constant === undefined || typeof constant === 'object' || Number.isNaN(constant)))
    return call;
  const viewed = <Column>(name: string, view: (column: Column) => ColumnVector, typed: Expression = call) =>
    add(source, name, typed, view as View);
  const size = () =>
    viewed<ListColumn>('size', ({ sizes, nulls }) => ({ layout: 'numbers', values: sizes, nulls }), {
      ...call,
      type: INTEGER,
    });
  const at = (index: number) => viewed<ListColumn>(`item ${index}`, (list) => item(list, index));
  /** An array that is too short goes to the call itself, which raises the error. */
  const checked = (index: number): Expression => {
    const least: Expression = {
      kind: 'literal',
      value: index < 0 ? -index : index + 1,
      type: INTEGER,
      nullable: false,
    };
    const fits: Expression = {
      kind: 'call',
      name: '>=',
      args: [size(), least],
      type: BOOLEAN,
      nullable: true,
    };
    return { ...call, name: 'case', args: [fits, at(index), call] };
  };
  const number = Number(constant);
  switch (call.name) {
    case 'getfield':
      return viewed<StructColumn>(`field ${number}`, (struct) => field(struct, number));
    case 'getfields':
    case 'map_keys':
    case 'map_values': {
      const index = call.name === 'getfields' ? number : Number(call.name === 'map_values');
      return viewed<ListColumn>(`fields ${index}`, (list) => fields(list, index));
    }
    case 'map_entries':
      return viewed<ListColumn>('entries', (map) => map);
    case 'getvalue':
      return viewed<ListColumn>(`value ${constant}`, (map) => valueFor(map, constant as Value));
    case 'size':
      return size();
    case 'get':
      return number < 0 ? call : at(number);
    case 'getitem':
      return number < 0 ? call : checked(number);
    case 'element_at':
    case 'try_element_at':
      if (number === 0) return call;
      return (call.name === 'element_at' ? checked : at)(number > 0 ? number - 1 : number);
    default:
      return call;
  }
}

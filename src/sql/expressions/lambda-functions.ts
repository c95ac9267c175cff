/** The members of `F` that take lambdas, as JavaScript functions of Columns. Each runs once, to build an expression. */

import { badArgument } from '../../driver/arguments.ts';
import { Column, callColumn, operandSyntax } from './column.ts';
import { inputSyntax } from './column-functions.ts';
import type { Input, LiteralValue } from './definition.ts';
import type { Syntax } from './syntax.ts';

type ColumnInput = Column | Input;
type OfOne = (x: Column) => Column;
type OfTwo = (x: Column, y: Column) => Column;

/** How many lambdas are being built, one within another. It keeps the names of their parameters apart. */
let depth = 0;

/** Calls `fn` with as many Columns as it declares, from `least` to `most`. */
function lambda(name: string, fn: (...columns: Column[]) => Column, least: number, most = least): Syntax {
  if (typeof fn !== 'function' || fn.length > most)
    throw badArgument(
      `The lambda of ${name}`,
      `a function of up to ${most} Column${most === 1 ? '' : 's'}`,
      fn,
    );
  const parameters = ['x', 'y', 'z']
    .slice(0, Math.max(least, fn.length))
    .map((letter) => `${letter}_${depth}`);
  depth++;
  try {
    const body: unknown = fn(...parameters.map((part) => new Column({ kind: 'variable', parts: [part] })));
    if (body instanceof Column) return { kind: 'lambda', parameters, args: [body.syntax] };
    throw badArgument(`What the lambda of ${name} returns`, 'a Column, such as x.plus(1) or F.lit(1)', body);
  } finally {
    depth--;
  }
}

function over<Fn extends OfTwo>(
  name: string,
  least: number,
  most = least,
): (column: ColumnInput, fn: Fn) => Column {
  return (column, fn) => callColumn(name, [inputSyntax(column), lambda(name, fn, least, most)]);
}

function zipping<Fn extends (...columns: Column[]) => Column>(
  name: string,
  count: number,
): (left: ColumnInput, right: ColumnInput, fn: Fn) => Column {
  return (left, right, fn) =>
    callColumn(name, [inputSyntax(left), inputSyntax(right), lambda(name, fn, count)]);
}

function folding(
  name: string,
): (column: ColumnInput, initial: Column | LiteralValue, merge: OfTwo, finish?: OfOne) => Column {
  return (column, initial, merge, finish) =>
    callColumn(name, [
      inputSyntax(column),
      typeof initial === 'string' ? inputSyntax(initial) : operandSyntax(initial),
      lambda(name, merge, 2),
      ...(finish === undefined ? [] : [lambda(name, finish, 1)]),
    ]);
}

export const transform = over<(element: Column, index: Column) => Column>('transform', 1, 2);
export const filter = over<(element: Column, index: Column) => Column>('filter', 1, 2);
export const exists = over<OfOne>('exists', 1);
export const forall = over<OfOne>('forall', 1);
export const aggregate = folding('aggregate');
export const reduce = folding('reduce');
export const zipWith = zipping<OfTwo>('zip_with', 2);
export const mapFilter = over<(key: Column, value: Column) => Column>('map_filter', 2);
export const transformKeys = over<(key: Column, value: Column) => Column>('transform_keys', 2);
export const transformValues = over<(key: Column, value: Column) => Column>('transform_values', 2);
export const mapZipWith = zipping<(key: Column, left: Column, right: Column) => Column>('map_zip_with', 3);

/** Sorts an array, with NULLs last, or by a comparator that gives a negative integer, zero or a positive one. */
export function arraySort(column: ColumnInput, comparator?: OfTwo): Column {
  const order = comparator === undefined ? [] : [lambda('array_sort', comparator, 2)];
  return callColumn('array_sort', [inputSyntax(column), ...order]);
}

import { closure } from '../core/shipping/closure.ts';

/** A row of a DataFrame: a plain object with a property for each column. */
export type Row = Record<string, unknown>;

interface RowMaker {
  <Fields extends object>(fields: Fields): Fields;
  <const Names extends readonly string[]>(
    ...names: Names
  ): (...values: { [Index in keyof Names]: unknown }) => Record<Names[number], unknown>;
}

/** Makes a row, as `Row({ name: 'Ada' })`. Given names, it makes a function from values to rows: `Row('name')('Ada')`. */
export const Row = ((...given: unknown[]): unknown => {
  // Making one row names nothing outside this function, so that it works in a task too.
  const [first] = given;
  if (given.length === 1 && typeof first === 'object' && first !== null && !Array.isArray(first))
    return { ...first };
  if (!given.every((name) => typeof name === 'string'))
    throw new TypeError(
      'Row takes one object, or the names of fields. For values without names, use an array.',
    );
  return closure({ names: given }, ({ names }) => (...values: unknown[]) => {
    if (values.length !== names.length)
      throw new TypeError(
        `A row of ${names.join(', ')} takes ${names.length} values, but was given ${values.length}.`,
      );
    return Object.fromEntries(names.map((name, index) => [name, values[index]]));
  });
}) as RowMaker;

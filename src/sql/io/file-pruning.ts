/** Leaves out the files in which no row can meet a condition on folder columns, or on the file's path. */

import { columnOf } from '../../columns/builder.ts';
import type { Attribute, Expression } from '../../columns/expression.ts';
import { compileFilter } from '../../columns/expressions/compile.ts';
import type { Value } from '../../columns/types.ts';
import { nodesOf } from '../expressions/terms.ts';

/**
 * The files that meet a condition, which is evaluated as it would be for a row.
 * @param constantOf gives what all the rows of a file have in a column
 */
export function filesMeeting<File>(
  files: readonly File[],
  condition: Expression,
  constantOf: (file: File, column: number) => Value,
): readonly File[] {
  const attributes = nodesOf(condition).filter((node): node is Attribute => node.kind === 'attribute');
  const input = [...new Map(attributes.map((attribute) => [attribute.id, attribute])).values()];
  const columns = input.map(({ id, type }) =>
    columnOf(
      type,
      files.map((file) => constantOf(file, id)),
    ),
  );
  try {
    const select = compileFilter(condition, input, { udfs: {}, longs: 'number' });
    // Only a udf makes a promise, and these conditions have none.
    const kept = select({ length: files.length, columns }) as Int32Array;
    return Array.from(kept, (index) => files[index] as File);
  } catch {
    // The condition fails for some file, or the page forbids generated code. The tasks check each row in any case.
    return files;
  }
}

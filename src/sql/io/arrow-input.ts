/** The rows of Arrow data that the driver holds in memory. */

import type { ColumnBatch } from '../../columns/batch.ts';
import { concatBatches } from '../../columns/operators/rows.ts';
import type { Field, TypeRules } from '../../columns/types.ts';
import type { ByteSource } from '../../core/kernel.ts';
import type { Scope } from '../../driver/scope.ts';
import { type ArrowWork, scanArrow } from '../../formats/arrow/kernels.ts';
import type { ArrowTable } from '../../formats/arrow/signature.ts';
import { readTable } from '../../formats/arrow/tables.ts';
import { openOne } from './arrow.ts';

export async function readArrow(
  scope: Scope,
  data: ArrowTable | Uint8Array<ArrayBuffer>,
  types: TypeRules,
): Promise<{ fields: readonly Field[]; batch: ColumnBatch }> {
  if (!(data instanceof Uint8Array)) return readTable(data, types);
  const file: ByteSource = {
    name: 'the data given to createDataFrame',
    size: data.length,
    read: async (start, end) => data.subarray(start, end),
  };
  const { fields, plan } = await openOne(scope, file, 1, types);
  const argument = plan([...fields.keys()], []) as ArrowWork;
  const partitions = argument.ranges.length;
  const batches: ColumnBatch[] = [];
  for (let partition = 0; partition < partitions; partition++) {
    for await (const made of scanArrow({ argument, partition, partitions, files: [file], parents: [] }))
      batches.push(...made);
  }
  return {
    fields,
    batch: concatBatches(
      fields.map(({ type }) => type),
      batches,
    ),
  };
}

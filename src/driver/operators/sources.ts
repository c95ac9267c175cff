/** The RDDs of a collection and of a range. */

import { RecordWriter } from '../../core/codec/records.ts';
import { Refusal } from '../../core/codec/refusal.ts';
import { TabclusterError } from '../../core/errors.ts';
import { MIB } from '../../core/limits.ts';
import { badArgument, finiteNumber, iterable, partitionCount } from '../arguments.ts';
import { RddNode } from '../lineage.ts';
import type { Scope } from '../scope.ts';

const INPUT_BLOCK_BYTES = 4 * MIB;

export function partitionsFor(
  scope: Scope,
  operator: string,
  given: number | undefined,
  items: number,
): number {
  if (given !== undefined) return partitionCount(operator, given);
  return Math.max(1, Math.min(scope.defaultParallelism, items));
}

/** Where slice `index` of `slices` starts: floor(index · items / slices), exactly. */
export function sliceStart(index: number, slices: number, items: number): number {
  return Number((BigInt(index) * BigInt(items)) / BigInt(slices));
}

/** The items are encoded at once, so changing them afterwards changes nothing. */
export function parallelize(scope: Scope, collection: Iterable<unknown>, count: number | undefined): RddNode {
  const isIndexed = Array.isArray(collection) || (ArrayBuffer.isView(collection) && 'length' in collection);
  const items = (
    isIndexed ? collection : [...iterable('What parallelize is given', collection)]
  ) as unknown[];
  const partitions = partitionsFor(scope, 'parallelize', count, items.length);
  const { result: slices, needs } = scope.shipper.shipData(
    'what was given to parallelize',
    'items',
    'records',
    (linker) =>
      Array.from({ length: partitions }, (_, index) => {
        const start = sliceStart(index, partitions, items.length);
        const writer = new RecordWriter(linker, INPUT_BLOCK_BYTES);
        try {
          writer.addBatch(items.slice(start, sliceStart(index + 1, partitions, items.length)));
        } catch (thrown) {
          throw Refusal.under(thrown, start + writer.count);
        }
        writer.flush();
        return writer.blocks.map((block) => scope.publishInput(block));
      }),
  );
  return new RddNode({
    operator: 'parallelize',
    owner: scope,
    partitions,
    source(task, partition) {
      task.need(needs);
      return { kind: 'records', inputs: task.readPayloads(slices[partition] ?? []) };
    },
  });
}

export function range(
  scope: Scope,
  first: number,
  last: number | undefined,
  step: number,
  count: number | undefined,
): RddNode {
  const start = last === undefined ? 0 : finiteNumber('The start of range', first);
  const end = finiteNumber('The end of range', last === undefined ? first : last);
  if (finiteNumber('The step of range', step) === 0)
    throw badArgument('The step of range', 'other than 0', step);
  let length = Math.max(0, Math.ceil((end - start) / step));
  if (!Number.isSafeInteger(length) || Math.max(Math.abs(start), Math.abs(end)) > 2 ** 53) {
    throw new TabclusterError('LIMIT', 'range works only up to 2^53, past which numbers are not exact.');
  }
  // With a fractional step, rounding can put the last item on the end itself.
  if (length > 0 && (start + (length - 1) * step - end) * step >= 0) length--;
  const partitions = partitionsFor(scope, 'range', count, length);
  return new RddNode({
    operator: 'range',
    owner: scope,
    partitions,
    source: (_, index) => ({
      kind: 'range',
      start,
      step,
      from: sliceStart(index, partitions, length),
      to: sliceStart(index + 1, partitions, length),
    }),
  });
}

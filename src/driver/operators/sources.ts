/** The RDDs that have no parent. */

import { RecordWriter } from '../../core/codec/records.ts';
import { Refusal } from '../../core/codec/refusal.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import { KIB, MIB } from '../../core/limits.ts';
import { ModuleExport } from '../../core/shipping/links.ts';
import { badArgument, finiteNumber, iterable, knownOptions, partitionCount } from '../arguments.ts';
import { RddNode } from '../lineage.ts';
import type { Scope } from '../scope.ts';
import type { PublishedFile } from '../shipping/payloads.ts';
import { type KernelCall, kernelNode } from './kernel-node.ts';

const INPUT_BLOCK_BYTES = 4 * MIB;
/** Without a count, a file is not cut into splits smaller than the first. No split is larger than the second. */
const MIN_SPLIT_BYTES = 16 * KIB;
const MAX_SPLIT_BYTES = 32 * MIB;

function partitionsFor(scope: Scope, operator: string, given: number | undefined, items: number): number {
  if (given !== undefined) return partitionCount(operator, given);
  return Math.max(1, Math.min(scope.cluster.settings.defaultParallelism, items));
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
        return writer.blocks.map((block) => scope.cluster.payloads.publish('input', block));
      }),
  );
  return new RddNode({
    operator: 'parallelize',
    owner: scope,
    partitions,
    source(planner, partition) {
      planner.need(needs);
      return { kind: 'records', inputs: planner.readPayloads(slices[partition] ?? []) };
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

export type FileSource = Blob | URL | string;

export interface TextFileOptions {
  /** Such as `'windows-1252'`. UTF-8 and UTF-16 need none. */
  encoding?: string;
}

/** Gives a file as a Blob. The driver fetches a URL, since workers have no network. */
export async function openFile(
  scope: Scope,
  source: FileSource,
  signal?: AbortSignal,
): Promise<PublishedFile> {
  const { payloads } = scope.cluster;
  if (source instanceof Blob)
    return payloads.publishFile(source instanceof File ? source.name : 'the Blob', source);
  const name = String(source);
  try {
    const response = await fetch(source, { signal });
    if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    const isFallbackPage =
      response.headers.get('content-type')?.includes('text/html') &&
      /\.(?!html?$)\w+$/.test(new URL(response.url).pathname);
    if (isFallbackPage) throw new Error('the server answered with a web page, as many do for a missing file');
    return payloads.publishFile(name, await response.blob());
  } catch (cause) {
    signal?.throwIfAborted();
    const advice = 'A string is taken as a URL; in a job script, a given file is files[name].';
    throw new TabclusterError('BAD_INPUT', `${name} could not be fetched: ${messageOf(cause)}. ${advice}`, {
      cause,
    });
  }
}

export function checkFileSource(operator: string, source: unknown): asserts source is FileSource {
  if (source instanceof Blob || source instanceof URL || typeof source === 'string') return;
  throw badArgument(`What ${operator} is given to read`, 'a File, a Blob or a URL', source);
}

export function textFile(
  scope: Scope,
  source: FileSource,
  min: number | undefined,
  options?: TextFileOptions,
): RddNode {
  checkFileSource('textFile', source);
  const { encoding } = knownOptions('textFile', options, 'encoding');
  const size = source instanceof Blob ? source.size : undefined;
  const asked = partitionsFor(
    scope,
    'textFile',
    min,
    Math.ceil((size ?? Number.POSITIVE_INFINITY) / MIN_SPLIT_BYTES),
  );
  const partitions = Math.max(asked, Math.ceil((size ?? 0) / MAX_SPLIT_BYTES));
  const argument = scope.shipper.shipValue('the options of textFile', { encoding });
  let call: KernelCall | undefined;
  const prepare = async (signal: AbortSignal): Promise<void> => {
    const [file, reader] = await Promise.all([
      openFile(scope, source, signal),
      import('../../formats/text.ts?embedded'),
    ]);
    const kernel = scope.shipper.shipValue('the text reader', new ModuleExport(reader.default, 'readLines'));
    call ??= { kernel, argument, files: [file] };
  };
  return kernelNode({ operator: 'textFile', owner: scope, partitions, prepare }, () => call as KernelCall);
}

/** The RDD of a file's lines. */

import { KIB, MIB } from '../../core/limits.ts';
import { ModuleExport } from '../../core/shipping/links.ts';
import type { FileSource } from '../../platform/platform.ts';
import { badArgument, knownOptions } from '../arguments.ts';
import type { RddNode } from '../lineage.ts';
import type { Scope } from '../scope.ts';
import { type KernelCall, kernelNode } from './kernel-node.ts';
import { partitionsFor } from './sources.ts';

/** Unless the user gives a number of partitions, a file is not cut into smaller splits than this. */
const MIN_SPLIT_BYTES = 16 * KIB;
const MAX_SPLIT_BYTES = 32 * MIB;

/** Beside its share of a file, the text reader reads the file's head, and past the share's end to find a line's. */
const HEAD_BYTES = 4 * KIB;
const LINE_SEARCH_BYTES = 64 * KIB;

export interface TextFileOptions {
  /** Such as `'windows-1252'`. UTF-8 and UTF-16 need none. */
  encoding?: string;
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
      scope.files.open(source, signal),
      import('../../formats/text.ts?embedded'),
    ]);
    const kernel = scope.shipper.shipValue('the text reader', new ModuleExport(reader.default, 'readLines'));
    const spansOf: KernelCall['spansOf'] = (partition, bytes) => [
      [0, HEAD_BYTES],
      [
        Math.floor((partition * bytes) / partitions) - 8,
        Math.ceil(((partition + 1) * bytes) / partitions) + LINE_SEARCH_BYTES + 8,
      ],
    ];
    // One task reads all of a gzip file.
    call ??= {
      kernel,
      argument,
      files: [file],
      spansOf: file.file.name.endsWith('.gz') ? undefined : spansOf,
    };
  };
  return kernelNode({ operator: 'textFile', owner: scope, partitions, prepare }, () => call as KernelCall);
}

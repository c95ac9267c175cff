/** The RDDs that read files. What they need beyond their number of partitions is loaded at their first action. */

import { KIB } from '../../core/limits.ts';
import { type FileSource, type FileSources, URL_OPTIONS } from '../../platform/platform.ts';
import { badArgument, knownOptions } from '../arguments.ts';
import type { SourceOptions } from '../files/listing.ts';
import type { FileOperator } from '../files/rdd-reads.ts';
import { fewestTasks } from '../files/task-sizes.ts';
import type { RddNode } from '../lineage.ts';
import type { Scope } from '../scope.ts';
import { type KernelCall, kernelNode } from './kernel-node.ts';
import { partitionsFor } from './sources.ts';

/** Unless the user gives a number of partitions, a file is not cut into smaller splits than this. */
const MIN_SPLIT_BYTES = 16 * KIB;

export type { SourceOptions };

export const SOURCE_OPTIONS = ['pathGlobFilter', 'unzip', ...URL_OPTIONS] as const;

export interface TextFileOptions extends SourceOptions {
  /** Such as `'windows-1252'`. UTF-8 and UTF-16 need none. */
  encoding?: string;
}

/** Checks what a reader is given, and takes a snapshot if it is a list. */
export function sourceList(operator: string, given: FileSources): FileSource[] {
  const isSource = (each: unknown): each is FileSource =>
    each instanceof Blob || each instanceof URL || typeof each === 'string';
  const isList = !isSource(given) && Symbol.iterator in Object(given) && !ArrayBuffer.isView(given);
  return (isList ? [...given] : [given]).map((each) => {
    if (isSource(each)) return each;
    throw badArgument(
      `What ${operator} is given to read`,
      'a File, a Blob, a URL, a path or a list of those',
      each,
    );
  });
}

export function readFiles(
  scope: Scope,
  operator: FileOperator,
  given: FileSources,
  min: number | undefined,
  options?: TextFileOptions,
): RddNode {
  const sources = sourceList(operator, given);
  const own = operator === 'binaryFiles' ? [] : (['encoding'] as const);
  const { encoding, ...listOptions } = knownOptions(operator, options, ...own, ...SOURCE_OPTIONS);
  const { files, bytes, isExact } = scope.files.measure(sources);
  const splits = operator === 'textFile' ? Math.max(files, Math.ceil(bytes / MIN_SPLIT_BYTES)) : files;
  const asked = partitionsFor(scope, operator, min, isExact ? splits : Number.POSITIVE_INFINITY);
  const partitions = Math.max(asked, Math.min(splits, fewestTasks(files, bytes)));
  let callOf: (partition: number) => KernelCall;
  const prepare = async (signal: AbortSignal): Promise<void> => {
    const [listed, { planReads }] = await Promise.all([
      scope.files.list(sources, { ...listOptions, signal, warn: (text) => scope.warn(text) }),
      import('../files/rdd-reads.ts'),
    ]);
    const opened = listed.map(({ file }) => file);
    callOf ??= planReads(scope, operator, opened, partitions, encoding);
  };
  return kernelNode({ operator, owner: scope, partitions, prepare }, (partition) => callOf(partition));
}

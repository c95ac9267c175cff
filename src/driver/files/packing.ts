/** Shares the reads of many files among tasks, in order. */

import { KIB, MIB } from '../../core/limits.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import type { ModuleExport } from '../../core/shipping/links.ts';
import { type PackedRead, smallFileSpans } from '../../formats/packed.ts';
import type { RddNode } from '../lineage.ts';
import { type KernelCall, kernelNode } from '../operators/kernel-node.ts';
import type { Scope } from '../scope.ts';
import type { PublishedFile } from '../shipping/payloads.ts';
import { FilePack } from './file-pack.ts';
import { fewestTasks } from './task-sizes.ts';

/** One run of a kernel on one file, or on a part of it. */
export interface FileRead<Work> {
  readonly file: LoadableFile;
  /** About how much of the file it reads. */
  readonly bytes: number;
  readonly work: Work;
}

/** Less than this is not worth a task of its own. */
const MIN_TASK_BYTES = 2 * MIB;
/** Starting on a file takes about as long as reading this much more of one. */
const OPEN_COST_BYTES = 16 * KIB;

/** A guess, for planning, that one task must read all of a file. The task goes by the file's first bytes. */
export function looksCompressed({ name }: { readonly name: string }): boolean {
  return /\.(gz|zstd?)$/i.test(name);
}

/** Cuts the reads into exactly `count` runs of about equal weight. None is empty unless there are too few reads. */
export function groupReads<Read extends { readonly bytes: number }>(
  reads: readonly Read[],
  count: number,
): Read[][] {
  const groups = Array.from({ length: count }, (): Read[] => []);
  let left = reads.reduce((sum, { bytes }) => sum + bytes + OPEN_COST_BYTES, 0);
  let [group, filled] = [0, 0];
  for (const [index, read] of reads.entries()) {
    const weight = read.bytes + OPEN_COST_BYTES;
    const later = count - group - 1;
    const isFull = filled + weight / 2 > (filled + left) / (later + 1);
    if (filled > 0 && later > 0 && (isFull || reads.length - index <= later))
      [group, filled] = [group + 1, 0];
    groups[group]?.push(read);
    filled += weight;
    left -= weight;
  }
  return groups;
}

/** How many tasks those reads are worth. */
export function taskCount(reads: readonly { readonly bytes: number }[], parallelism: number): number {
  const bytes = reads.reduce((sum, read) => sum + read.bytes, 0);
  const useful = Math.min(parallelism, Math.ceil((bytes + reads.length * OPEN_COST_BYTES) / MIN_TASK_BYTES));
  return Math.max(1, Math.min(reads.length, Math.max(useful, fewestTasks(reads.length, bytes))));
}

/** A kernel whose argument is `settings`, with its task's `reads` added. */
export interface PackKernel {
  readonly kernel: ModuleExport;
  readonly attachment?: ModuleExport;
  readonly settings: object;
}

/** Plans tasks over packs of one listing's files. The same files give the same pack, which a peer may still hold. */
export class FilePacker {
  readonly #scope: Scope;
  readonly #numbers = new Map<LoadableFile, number>();
  readonly #packs = new Map<string, PublishedFile>();

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  /** An RDD with a partition for each group. */
  rdd(operator: string, groups: readonly FileRead<unknown>[][], kernel: PackKernel): RddNode {
    const definition = { operator, owner: this.#scope, partitions: groups.length };
    return kernelNode(definition, this.calls(groups, kernel));
  }

  /** What each group's task is run with. It is encoded when first asked for, so the first task waits for no other. */
  calls(
    groups: readonly FileRead<unknown>[][],
    { kernel, attachment, settings }: PackKernel,
  ): (partition: number) => KernelCall {
    const { shipper } = this.#scope;
    const shared = {
      kernel: shipper.shipValue('a file reader', kernel),
      attachments: attachment && [{ code: shipper.shipValue('a file reader', attachment) }],
    };
    const calls: KernelCall[] = [];
    const callFor = (group: readonly FileRead<unknown>[]): KernelCall => {
      const members = [...new Set(group.map(({ file }) => file))];
      const pack = this.#packOf(members);
      const starts = new Map(members.map((file, index) => [file, (pack.file as FilePack).starts[index]]));
      const reads = group.map(
        ({ file, work }): PackedRead<unknown> => ({
          name: file.name,
          start: starts.get(file) as number,
          size: file.size,
          ...(file.charset && { charset: file.charset }),
          work,
        }),
      );
      const argument = shipper.shipValue('a list of files', { ...settings, reads });
      const spans = smallFileSpans(reads);
      const share = group.reduce((sum, { bytes }) => sum + bytes, 0);
      return { ...shared, argument, files: [pack], spansOf: () => spans, share };
    };
    return (partition) => {
      calls[partition] ??= callFor(groups[partition] ?? []);
      return calls[partition];
    };
  }

  #packOf(members: readonly LoadableFile[]): PublishedFile {
    for (const file of members) if (!this.#numbers.has(file)) this.#numbers.set(file, this.#numbers.size);
    const key = members.map((file) => this.#numbers.get(file)).join();
    const pack = this.#packs.get(key) ?? this.#scope.files.publish(new FilePack(members));
    this.#packs.set(key, pack);
    return pack;
  }
}

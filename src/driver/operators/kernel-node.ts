import type { TaskFile } from '../../core/task.ts';
import { type Preparation, RddNode } from '../lineage.ts';
import type { Scope } from '../scope.ts';
import type { Code } from '../shipping/dependency.ts';
import type { PublishedFile } from '../shipping/payloads.ts';

/** What a kernel is run with. See `core/kernel.ts`. */
export interface KernelCall {
  kernel: Code;
  argument: Code;
  files?: readonly PublishedFile[];
  /** The ranges of a file of that size that a partition reads, if they are known. Peers fetch them ahead. */
  spansOf?(partition: number, size: number): TaskFile['spans'];
  attachments?: readonly Code[];
  borrows?: boolean;
}

export interface KernelNodeDefinition {
  operator: string;
  owner: Scope;
  partitions: number;
  parents?: readonly RddNode[];
  collected?: readonly RddNode[];
  prepare?: Preparation;
}

/** An RDD whose partitions a kernel computes. @param call is asked for each task, so after `prepare` */
export function kernelNode(definition: KernelNodeDefinition, call: () => KernelCall): RddNode {
  return new RddNode({
    ...definition,
    source(task, partition, node) {
      const { kernel, argument, files = [], spansOf, attachments, borrows } = call();
      return {
        kind: 'kernel',
        kernel: task.code(kernel),
        argument: task.code(argument),
        attachments: attachments?.map((code) => task.code(code)),
        partitions: definition.partitions,
        files: files.map(({ id, file: { name, size } }) => ({
          id,
          name,
          size,
          spans: spansOf?.(partition, size),
        })),
        parents: task.parents(node, partition),
        borrows,
      };
    },
  });
}

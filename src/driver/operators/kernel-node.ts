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
  /** See `TaskFile.share`. */
  share?: number;
  /** The code of one with a `prepare` is made by that, from the lineage. */
  attachments?: readonly { readonly code: Code | undefined; readonly prepare?: Preparation }[];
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
export function kernelNode(
  definition: KernelNodeDefinition,
  call: (partition: number) => KernelCall,
): RddNode {
  return new RddNode({
    ...definition,
    source(task, partition, node) {
      const { kernel, argument, files = [], spansOf, share, attachments, borrows } = call(partition);
      return {
        kind: 'kernel',
        kernel: task.code(kernel),
        argument: task.code(argument),
        attachments: attachments?.map(({ code, prepare }) =>
          prepare ? task.prepared(() => task.code(code as Code)) : task.code(code as Code),
        ),
        partitions: definition.partitions,
        files: files.map((each) => ({ ...task.file(each, spansOf?.(partition, each.file.size)), share })),
        parents: task.parents(node, partition),
        borrows,
      };
    },
  });
}

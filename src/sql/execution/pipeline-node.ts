import type {
  BatchPipeline,
  Operator,
  PipelineInput,
  PipelineOutput,
} from '../../columns/operators/pipeline.ts';
import type { RddNode } from '../../driver/lineage.ts';
import { kernelNode } from '../../driver/operators/kernel-node.ts';
import type { Code } from '../../driver/shipping/dependency.ts';
import type { CompileContext } from './compile-context.ts';
import { Renumbering } from './renumbering.ts';

/**
 * A value that a kernel gets beside its argument, such as a broadcast side. `code` is unset until `prepare` has made
 * it.
 */
export interface Attachment {
  readonly code: Code | undefined;
  /** The RDD that is collected to make the value, if any. It is then part of the lineage. */
  readonly collected?: RddNode;
  prepare?(signal: AbortSignal): Promise<void>;
}

/** A run of operators that the compiler is still extending, and that will be one kernel call. */
export interface PipelineDraft {
  readonly input: PipelineInput;
  readonly partitions: number;
  readonly parents: readonly RddNode[];
  readonly operators: readonly Operator[];
  readonly attachments: readonly Attachment[];
  /** The operators' names, for the dashboard. */
  readonly names: readonly string[];
}

export function pipeFrom(input: PipelineInput, partitions: number, parent?: RddNode): PipelineDraft {
  return { input, partitions, parents: parent ? [parent] : [], operators: [], attachments: [], names: [] };
}

/** The RDD that runs a pipeline on each partition, and whose records are in the form that `output` names. */
export function pipelineNode(context: CompileContext, pipe: PipelineDraft, output: PipelineOutput): RddNode {
  const { scope } = context;
  const { input, partitions, parents } = pipe;
  const attachments = [...pipe.attachments];
  const renumbering = new Renumbering();
  const operators = pipe.operators.map((operator) => renumbering.operator(operator));
  const udfs = [...renumbering.udfs].map(
    ([sessionId, id]) => [id, attachments.push(context.udfs.get(sessionId) as Attachment) - 1] as const,
  );
  const pipeline: BatchPipeline = { input, operators, output, udfs, jsRules: context.conf.jsRules };
  const argument = scope.shipper.shipValue('the plan of a DataFrame', pipeline, 'plan');
  const kernel = context.kernel('runPipeline');
  const operator = [...new Set(pipe.names)].join(' → ') || 'Scan';
  const prepare = async (signal: AbortSignal): Promise<void> => {
    for (const attachment of attachments) await attachment.prepare?.(signal);
  };
  const collected = attachments.flatMap((attachment) => attachment.collected ?? []);
  return kernelNode({ operator, owner: scope, partitions, parents, collected, prepare }, () => ({
    kernel,
    argument,
    attachments,
    borrows: input.kind !== 'rows',
  }));
}

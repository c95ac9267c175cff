/** Compiles a physical plan to RDDs of column batches. All operators between two exchanges become one kernel call. */

import { boundsOf, type Partitioning, type Sample } from '../../columns/operators/partition.ts';
import type { Operator, PipelineOutput } from '../../columns/operators/pipeline.ts';
import type { SortKey } from '../../columns/operators/sort.ts';
import type { RddNode, Shuffle } from '../../driver/lineage.ts';
import { coalesce, union } from '../../driver/operators/narrow.ts';
import { exchange } from '../../driver/operators/shuffles.ts';
import type { Code } from '../../driver/shipping/dependency.ts';
import { positionsIn } from '../expressions/terms.ts';
import { operatorText } from '../plan/operator-text.ts';
import type { JoinBroadcast, PhysicalOf, PhysicalPlan } from '../plan/physical.ts';
import { runsUdf } from '../plan/runs-udf.ts';
import { stageAt } from '../plan/stage.ts';
import { BroadcastExchange, buildSideName } from './broadcast-exchange.ts';
import type { CompileContext } from './compile-context.ts';
import { joinOperator, operatorsOf, sortKeysOf, typesOf } from './operators.ts';
import { type Attachment, type PipelineDraft, pipeFrom, pipelineNode } from './pipeline-node.ts';
import type { CollectedStage, QueryStage } from './query-stages.ts';

/** This many sampled keys for each partition of a sort keep the partitions roughly even. */
const SAMPLES_PER_PARTITION = 100;
const MAX_SAMPLES_PER_TASK = 20_000;

function extended(pipe: PipelineDraft, plan: PhysicalPlan, operators: readonly Operator[]): PipelineDraft {
  const names = plan.kind === 'project' ? pipe.names : [...pipe.names, operatorText(plan).name];
  return { ...pipe, operators: [...pipe.operators, ...operators], names };
}

/** Whether an exchange is from one partition to one. After a udf it is kept, so that later jobs read what it wrote. */
function movesNothing({ child, partitions }: PhysicalOf<'exchange'>): boolean {
  return partitions === 1 && child.partitions === 1 && !runsUdf(child);
}

function readingBatches(rdd: RddNode, { output }: PhysicalPlan): PipelineDraft {
  return pipeFrom({ kind: 'batches', columns: output.map((_, position) => position) }, rdd.partitions, rdd);
}

/** A plan as an RDD that outlives one action. */
export interface CompiledPlan {
  readonly plan: PhysicalPlan;
  readonly rdd: RddNode;
  readonly broadcasts: readonly JoinBroadcast[];
}

export function compilePlan(
  context: CompileContext,
  plan: PhysicalPlan,
  output?: PipelineOutput,
): CompiledPlan {
  const compiler = new PlanCompiler(context);
  const rdd = compiler.compile(plan, output);
  return { plan, rdd, broadcasts: compiler.broadcasts };
}

/** False once a broadcast of the plan has proved too large. Such a plan has not run, and must be planned again. */
export function isRunnable({ broadcasts }: Pick<CompiledPlan, 'broadcasts'>): boolean {
  return !broadcasts.some(({ isOversized }) => isOversized);
}

export class PlanCompiler {
  /**
   * The broadcasts that this compiler made. `keptBroadcasts` are those of the cached and pinned plans that it reads.
   */
  readonly ownBroadcasts: BroadcastExchange[] = [];
  readonly keptBroadcasts = new Set<JoinBroadcast>();
  readonly ownShuffles: Shuffle[] = [];
  readonly #context: CompileContext;

  constructor(context: CompileContext) {
    this.#context = context;
  }

  get broadcasts(): JoinBroadcast[] {
    return [...this.ownBroadcasts, ...this.keptBroadcasts];
  }

  compile(plan: PhysicalPlan, output: PipelineOutput = { kind: 'batches' }): RddNode {
    return pipelineNode(this.#context, this.#pipe(plan), output);
  }

  /** An RDD that reads the plan's batches from shuffle output, each in a pair with its partition. */
  compileWritten(plan: PhysicalPlan): RddNode {
    return this.#shuffle(this.#pipe(plan), { kind: 'same', partitions: plan.partitions });
  }

  #pipe(plan: PhysicalPlan): PipelineDraft {
    switch (plan.kind) {
      case 'scan': {
        const { input, partitions, rdd, broadcasts = [] } = plan.read;
        for (const broadcast of broadcasts) this.keptBroadcasts.add(broadcast);
        const { keyFilters = [], output } = plan.scan;
        const attachments = keyFilters.map(({ origin, column }) =>
          (stageAt(origin) as QueryStage).keysOf(column),
        );
        const operators = positionsIn(
          output,
          keyFilters.map(({ key }) => key),
        ).map((column, attachment): Operator => ({ kind: 'keyFilter', column, attachment, source: 0 }));
        return extended({ ...pipeFrom(input, partitions, rdd), attachments }, plan, operators);
      }
      case 'union':
        return readingBatches(union(plan.children.map((child) => this.compile(child))), plan);
      case 'coalesce':
        return readingBatches(coalesce(this.compile(plan.child), plan.partitions), plan);
      case 'exchange':
        if (movesNothing(plan)) return this.#pipe(plan.child);
        return pipeFrom({ kind: 'exchange' }, plan.partitions, this.#exchange(plan));
      case 'broadcast':
        return this.#pipe(plan.child);
      case 'join':
        return this.#join(plan);
      case 'top': {
        const each = extended(this.#pipe(plan.child), plan, operatorsOf(plan));
        if (each.partitions === 1) return each;
        const all = pipeFrom(
          { kind: 'exchange' },
          1,
          this.#shuffle(each, { kind: 'round-robin', partitions: 1 }),
        );
        return extended(all, plan, operatorsOf(plan));
      }
      default:
        return extended(this.#pipe(plan.child), plan, operatorsOf(plan));
    }
  }

  #join(plan: PhysicalOf<'join'>): PipelineDraft {
    const build = plan[plan.build];
    const pipe = this.#pipe(plan.build === 'left' ? plan.right : plan.left);
    if (build.kind === 'broadcast') {
      const broadcast = this.#broadcast(build);
      const operator = joinOperator(plan, { attachment: pipe.attachments.length });
      return extended({ ...pipe, attachments: [...pipe.attachments, broadcast] }, plan, [operator]);
    }
    const operator = joinOperator(plan, { parent: pipe.parents.length, types: typesOf(build.output) });
    const pieces =
      build.kind === 'exchange' && !movesNothing(build)
        ? this.#exchange(build)
        : this.compile(build, {
            kind: 'exchange',
            partitioning: { kind: 'same', partitions: build.partitions },
            boundsAttachment: null,
          });
    return extended({ ...pipe, parents: [...pipe.parents, pieces] }, plan, [operator]);
  }

  #broadcast(plan: PhysicalOf<'broadcast'>): Attachment {
    const { collected } = plan;
    if (collected)
      return (stageAt(collected.origin) as CollectedStage).broadcast(buildSideName(plan), collected.columns);
    const broadcast = new BroadcastExchange(this.#context, plan, this.compile(plan));
    this.ownBroadcasts.push(broadcast);
    return broadcast;
  }

  #exchange({ child, distribution, partitions }: PhysicalOf<'exchange'>): RddNode {
    const pipe = this.#pipe(child);
    if (distribution.kind === 'hash')
      return this.#shuffle(pipe, {
        kind: 'hash',
        keys: positionsIn(child.output, distribution.keys),
        partitions,
      });
    if (distribution.kind !== 'range' || partitions === 1)
      return this.#shuffle(pipe, { kind: 'round-robin', partitions });
    const keys = sortKeysOf(distribution.orders, child.output);
    const input = runsUdf(child) ? this.#written(pipe) : pipe;
    return this.#shuffle(input, { kind: 'range', keys, partitions }, this.#bounds(input, keys, partitions));
  }

  /**
   * Writes a pipeline's partitions as shuffle output, so that several jobs read one computation. A cache might drop
   * them.
   */
  #written(pipe: PipelineDraft): PipelineDraft {
    const { partitions } = pipe;
    return pipeFrom({ kind: 'exchange' }, partitions, this.#shuffle(pipe, { kind: 'same', partitions }));
  }

  /** Shuffles a pipeline's rows. Its kernel gives `[partition, piece]` pairs, so each pair's key is its destination. */
  #shuffle(pipe: PipelineDraft, partitioning: Partitioning, bounds?: Attachment): RddNode {
    const context = this.#context;
    const attachments = bounds ? [...pipe.attachments, bounds] : pipe.attachments;
    const boundsAttachment = bounds ? pipe.attachments.length : null;
    const pieces = pipelineNode(
      context,
      { ...pipe, attachments },
      { kind: 'exchange', partitioning, boundsAttachment },
    );
    const identity = context.scope.shipper.shipFunction('Exchange', Number);
    const shuffled = exchange([pieces], {
      operator: 'Exchange',
      partitions: partitioning.partitions,
      partitioner: (planner) => ({ kind: 'custom', fn: planner.code(identity) }),
      gather: () => ({ kind: 'pairs' }),
    });
    this.ownShuffles.push(...shuffled.shuffles);
    return shuffled;
  }

  #bounds(pipe: PipelineDraft, keys: readonly SortKey[], partitions: number): Attachment {
    const { scope } = this.#context;
    const count = Math.min(SAMPLES_PER_PARTITION * partitions, MAX_SAMPLES_PER_TASK);
    const sampler = pipelineNode(this.#context, pipe, { kind: 'sample', keys, count });
    const bounds = {
      code: undefined as Code | undefined,
      async prepare(signal: AbortSignal): Promise<void> {
        const samples = (await scope.runJob('Sort (sampling)', sampler, signal)).flat() as Sample[];
        bounds.code ??= scope.shipper.shipValue(
          'the keys of a sort',
          boundsOf(samples, keys, partitions),
          'keys',
        );
      },
    };
    return bounds;
  }
}

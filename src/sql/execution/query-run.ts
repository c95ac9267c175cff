/**
 * One action's run of a query. It runs the small sides of joins first, and after each round plans the rest again with
 * their true sizes and with their keys as filters. Each choice follows from the data alone, and every stage keeps its
 * rows or its lineage until the action ends, so a lost task is recomputed just as it was.
 */

import type { ColumnBatch } from '../../columns/batch.ts';
import { bytesOf, concatBatches } from '../../columns/operators/rows.ts';
import { appendBatch, readRecords } from '../../core/codec/records.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { Source } from '../../core/task.ts';
import { RddNode, type ResultSink, type Shuffle } from '../../driver/lineage.ts';
import { valuesOf } from '../../driver/operators/shuffles.ts';
import { callsUdf } from '../expressions/terms.ts';
import { estimateOf, likelyBytes } from '../plan/cardinality.ts';
import { estimateBytes } from '../plan/estimate.ts';
import { orderJoins } from '../plan/join-order.ts';
import { withKeyFilters } from '../plan/key-filters.ts';
import {
  childPlansOf,
  expressionsOf,
  type LogicalPlan,
  mapChildren,
  type Origin,
  plansOfKind,
  scan,
} from '../plan/logical.ts';
import { nextSteps, type Step } from '../plan/next-stages.ts';
import { isSmallQuery } from '../plan/optimizer.ts';
import type { JoinBroadcast, PhysicalPlan } from '../plan/physical.ts';
import { Planner } from '../plan/planner.ts';
import { pruneTo } from '../plan/pruning.ts';
import { repeatedAggregate } from '../plan/repeated.ts';
import { rowBytesOf } from '../plan/row-estimate.ts';
import type { CompileContext } from './compile-context.ts';
import { PlanCompiler } from './compiler.ts';
import { typesOf } from './operators.ts';
import { CollectedStage, type QueryStage, WrittenStage } from './query-stages.ts';
import { SharedPlan } from './shared-plan.ts';

/** Collecting a side stops at this many times the threshold. Up to there, it is cheaper to go on than to start again. */
const MAX_COLLECTED_FACTOR = 2;
/** One key column may be this many times the threshold, since it saves shuffling most of a far larger side. */
const MAX_KEYS_FACTOR = 4;
/** A repeated aggregate is kept, and not computed again, if it is likely to be within this many times the threshold. */
const MAX_KEPT_FACTOR = 32;

/** Whether a plan calls users' functions, which must not run for a row twice. */
function callsUsersCode(plan: LogicalPlan): boolean {
  if (plan.kind === 'scan') return plan.origin.kind === 'pinned' || plan.origin.kind === 'rdd';
  return callsUdf(...expressionsOf(plan)) || childPlansOf(plan).some(callsUsersCode);
}

function isOverLimit(thrown: unknown): boolean {
  return thrown instanceof TabclusterError && thrown.code === 'LIMIT';
}

function replaced(plan: LogicalPlan, origins: ReadonlyMap<LogicalPlan, Origin>): LogicalPlan {
  const origin = origins.get(plan);
  return origin ? scan(origin, plan.output) : mapChildren(plan, (child) => replaced(child, origins));
}

export class QueryRun {
  /** Set if a column of keys has proved to be over `maxResultBytes`. The next run must do without such filters. */
  hasOversizedKeys = false;
  readonly #collectsKeys: boolean;
  readonly #context: CompileContext;
  readonly #signal: AbortSignal;
  readonly #threshold: number;
  readonly #compilers: PlanCompiler[] = [];
  readonly #acquired: (readonly [JoinBroadcast, isKept: boolean])[] = [];
  readonly #stages: QueryStage[] = [];

  constructor(context: CompileContext, signal: AbortSignal, collectsKeys: boolean) {
    this.#collectsKeys = collectsKeys;
    this.#context = context;
    this.#signal = signal;
    this.#threshold = context.settings.broadcastThreshold;
  }

  /** False once a broadcast has proved too large. The query must then be planned again. */
  get isRunnable(): boolean {
    return !this.hasOversizedKeys && !this.#acquired.some(([{ isOversized }]) => isOversized);
  }

  /** Whether it is worth running parts of an optimised plan ahead of the rest. */
  adapts(plan: LogicalPlan): boolean {
    return this.#threshold > 0 && !isSmallQuery(plan, this.#threshold);
  }

  /** Runs what should run first, and gives the rest. */
  async adapt(root: LogicalPlan): Promise<LogicalPlan> {
    const broadcastThreshold = this.#threshold;
    const isWorthKeeping = (plan: LogicalPlan) => likelyBytes(plan) <= MAX_KEPT_FACTOR * broadcastThreshold;
    for (let plan = await this.#withCachesMeasured(root); ; ) {
      const copies = repeatedAggregate(plan, isWorthKeeping);
      const origins = new Map<LogicalPlan, Origin>();
      if (copies[0]) {
        const once = await this.adapt(copies[0]);
        const origin = await this.#stage({ plan: once, collects: likelyBytes(once) <= broadcastThreshold });
        for (const copy of copies) origins.set(copy, origin);
      } else {
        const steps = nextSteps(plan, broadcastThreshold);
        if (steps.length === 0) return plan;
        await this.#together(steps, async (step, signal) =>
          origins.set(step.plan, await this.#stage(step, signal)),
        );
      }
      plan = this.#ordered(withKeyFilters(replaced(plan, origins)));
    }
  }

  /** An RDD of a plan's batches, which can be used until the run is freed. */
  compile(plan: PhysicalPlan): RddNode {
    return this.#compiled((compiler) => compiler.compile(plan));
  }

  free(): void {
    for (const [broadcast, isKept] of this.#acquired) void broadcast.release(isKept);
    for (const { ownShuffles } of this.#compilers)
      for (const { id } of ownShuffles) this.#context.scope.dropOutputs(id);
    for (const stage of this.#stages) stage.free();
  }

  #ordered(plan: LogicalPlan): LogicalPlan {
    return pruneTo(orderJoins(plan, { broadcastThreshold: this.#threshold, keepsOrder: false }), plan.output);
  }

  /** With one join there is no order to choose, so it is not worth a job for each cache. */
  async #withCachesMeasured(plan: LogicalPlan): Promise<LogicalPlan> {
    if (plansOfKind(plan, 'join').length < 2) return plan;
    let hasLearnt = false;
    const collect = (aggregate: LogicalPlan) => {
      hasLearnt = true;
      return this.#rowsOf('Measure a cache', aggregate, this.#signal);
    };
    for (const read of plansOfKind(plan, 'scan'))
      if (read.origin.source instanceof SharedPlan) await read.origin.source.measure(read, collect);
    // Estimates are remembered for each operator, and pruning makes all of those anew.
    return hasLearnt ? this.#ordered(pruneTo(plan, plan.output)) : plan;
  }

  async #rowsOf(job: string, plan: LogicalPlan, signal: AbortSignal): Promise<ColumnBatch> {
    const batches = await this.#context.scope.runJob(job, this.compile(this.#plan(plan)), signal);
    return concatBatches(typesOf(plan.output), batches.flat() as ColumnBatch[]);
  }

  #compiled(compile: (compiler: PlanCompiler) => RddNode): RddNode {
    const compiler = new PlanCompiler(this.#context);
    this.#compilers.push(compiler);
    const rdd = compile(compiler);
    for (const broadcast of compiler.broadcasts) {
      broadcast.acquire();
      this.#acquired.push([broadcast, compiler.keptBroadcasts.has(broadcast)]);
    }
    return rdd;
  }

  /** Runs steps at once. The first that fails cancels the others, and they have all ended when it rejects. */
  async #together(
    steps: readonly Step[],
    run: (step: Step, signal: AbortSignal) => Promise<unknown>,
  ): Promise<void> {
    // Each has a signal of its own, since Node warns of more than ten listeners on one.
    const controllers = steps.map(() => new AbortController());
    const abortAll = (reason: unknown) => {
      for (const controller of controllers) controller.abort(reason);
    };
    const cancel = () => abortAll(this.#signal.reason);
    const errors: unknown[] = [];
    this.#signal.throwIfAborted();
    this.#signal.addEventListener('abort', cancel);
    const fail = (error: unknown) => {
      errors.push(error);
      abortAll(new TabclusterError('CANCELLED', 'Another job of the same query failed.'));
    };
    await Promise.all(
      steps.map((step, index) => run(step, (controllers[index] as AbortController).signal).catch(fail)),
    );
    this.#signal.removeEventListener('abort', cancel);
    if (errors.length > 0) throw errors[0];
  }

  #plan(plan: LogicalPlan): PhysicalPlan {
    return new Planner(this.#context.settings, 'likely').plan(plan, false);
  }

  async #stage({ plan, collects }: Step, signal = this.#signal): Promise<Origin> {
    // Users' code runs once, so it is collected only if that is unlikely to be given up.
    const tries = collects && (!callsUsersCode(plan) || estimateBytes(plan) <= this.#threshold);
    const stage = (tries && (await this.#collect(plan, signal))) || (await this.#write(plan, tries, signal));
    this.#stages.push(stage);
    return { kind: 'stage', detail: '', source: stage };
  }

  /** Gives up, with undefined, as soon as the rows prove too many. */
  async #collect(plan: LogicalPlan, signal: AbortSignal): Promise<QueryStage | undefined> {
    const { scope } = this.#context;
    const physical = this.#plan(plan);
    const maxBytes = callsUsersCode(plan) ? Number.MAX_SAFE_INTEGER : MAX_COLLECTED_FACTOR * this.#threshold;
    const maxRows = Math.ceil(maxBytes / rowBytesOf(estimateOf(plan), plan.output));
    const { output, partitions } = physical;
    const rdd = this.compile({
      kind: 'limit',
      reach: 'collect',
      count: maxRows,
      child: physical,
      output,
      partitions,
    });
    const tooLarge = new TabclusterError('CANCELLED', 'This side of a join is too large to broadcast.');
    const parts: ColumnBatch[][] = [];
    let [rows, bytes] = [0, 0];
    const sink: ResultSink =
      async ({ result }) =>
      (partition) => {
        const batches: ColumnBatch[] = [];
        for (const block of result)
          for (const records of readRecords(block, scope.shipper)) appendBatch(batches, records);
        parts[partition] = batches;
        for (const batch of batches) [rows, bytes] = [rows + batch.length, bytes + bytesOf(batch)];
        if (rows >= maxRows || bytes > maxBytes) throw tooLarge;
      };
    try {
      await scope.runJob('BroadcastExchange', rdd, signal, undefined, sink);
    } catch (thrown) {
      if (thrown === tooLarge || (isOverLimit(thrown) && this.isRunnable)) return undefined;
      throw thrown;
    }
    return new CollectedStage(scope, plan, physical, concatBatches(typesOf(output), parts.flat()));
  }

  async #write(plan: LogicalPlan, isUncollectable: boolean, signal: AbortSignal): Promise<QueryStage> {
    const { scope } = this.#context;
    const physical = this.#plan(plan);
    const shuffled = this.#compiled((compiler) => compiler.compileWritten(physical));
    const [shuffle] = shuffled.shuffles as [Shuffle];
    const source = (): Source => ({ kind: 'records', inputs: [0, 0] });
    const waiting = new RddNode({
      operator: 'Measure',
      owner: scope,
      partitions: 1,
      shuffles: [shuffle],
      source,
    });
    await scope.runJob('Measure a side of a join', waiting, signal);
    const bytes = scope.cachedBytes({ id: shuffle.id, partitions: shuffled.partitions }) ?? likelyBytes(plan);
    const stage: QueryStage = new WrittenStage(scope, plan, physical, {
      rdd: valuesOf('Exchange', shuffled),
      bytes,
      isUncollectable,
      maxKeyBytes: this.#collectsKeys ? MAX_KEYS_FACTOR * this.#threshold : 0,
      collect: async (column, callers) => {
        const all = scan({ kind: 'stage', detail: '', source: stage }, plan.output);
        const keys = pruneTo(all, plan.output.slice(column, column + 1));
        try {
          return await this.#rowsOf('Collect join keys', keys, callers);
        } catch (thrown) {
          this.hasOversizedKeys ||= isOverLimit(thrown);
          throw thrown;
        }
      },
    });
    return stage;
  }
}

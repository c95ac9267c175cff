import type { ColumnBatch } from '../../columns/batch.ts';
import kernels from '../../columns/operators/kernels.ts?embedded';
import type { PipelineOutput } from '../../columns/operators/pipeline.ts';
import { slice } from '../../columns/operators/rows.ts';
import { checkRecordCount } from '../../core/result-limit.ts';
import { ModuleExport } from '../../core/shipping/links.ts';
import { type Context, SCOPE } from '../../driver/context.ts';
import type { RddNode } from '../../driver/lineage.ts';
import { growingRuns } from '../../driver/operators/actions.ts';
import type { Scope } from '../../driver/scope.ts';
import type { Code } from '../../driver/shipping/dependency.ts';
import { Conf } from '../conf.ts';
import { costText, type Plans } from '../plan/explain.ts';
import { generatesValues, isSteady } from '../plan/generated-values.ts';
import { type LogicalPlan, mapChildren, scan } from '../plan/logical.ts';
import { optimize } from '../plan/optimizer.ts';
import type { PhysicalPlan } from '../plan/physical.ts';
import { Planner, type PlanningSettings } from '../plan/planner.ts';
import { SessionCatalog } from '../session-catalog.ts';
import { CheckpointedPlan } from './checkpointed-plan.ts';
import type { CompileContext } from './compile-context.ts';
import { type CompiledPlan, compilePlan } from './compiler.ts';
import { QueryRun } from './query-run.ts';
import { SharedPlan } from './shared-plan.ts';
import { Udfs } from './udfs.ts';

/** The query engine of a session: it optimises plans, compiles them and runs them. */
export class Engine implements CompileContext {
  print = (text: string): void => console.log(text);
  readonly scope: Scope;
  readonly conf: Conf;
  readonly udfs: Udfs;
  readonly catalog = new SessionCatalog(this);
  readonly oversizedJoins = new Set<number>();
  readonly #cached = new WeakMap<LogicalPlan, SharedPlan>();
  readonly #pinned = {
    pinned: new WeakMap<LogicalPlan, SharedPlan>(),
    written: new WeakMap<LogicalPlan, SharedPlan>(),
  };
  /** As text, since a plan would keep the rows of its stages alive. */
  readonly #adapted = new WeakMap<LogicalPlan, string>();
  readonly #kernels = new Map<string, Code>();
  readonly #warnings = new Set<string>();

  constructor(readonly context: Context) {
    this.scope = context[SCOPE];
    this.conf = new Conf(context.defaultParallelism);
    this.udfs = new Udfs(this.scope);
  }

  get settings(): PlanningSettings {
    const { shufflePartitions } = this.conf;
    const broadcastThreshold = this.conf.get('autoBroadcastJoinThreshold');
    const maxPartitions = this.scope.defaultParallelism;
    return {
      broadcastThreshold,
      shufflePartitions,
      maxPartitions,
      oversizedJoins: this.oversizedJoins,
      warn: this.warn,
    };
  }

  /** Gives each warning once or, if it is about a join, once for each join. */
  readonly warn = (message: string, join?: number): void => {
    const key = `${join} ${message}`;
    if (!this.#warnings.has(key)) this.scope.warn(message);
    this.#warnings.add(key);
  };

  kernel(name: 'runPipeline' | 'surveyPartition'): Code {
    const code =
      this.#kernels.get(name) ??
      this.scope.shipper.shipValue('the SQL kernels', new ModuleExport(kernels, name));
    this.#kernels.set(name, code);
    return code;
  }

  #optimized(plan: LogicalPlan): LogicalPlan {
    return optimize(plan, this.conf.get('autoBroadcastJoinThreshold'));
  }

  #planner(): Planner {
    return new Planner(this.settings);
  }

  isCached(plan: LogicalPlan): boolean {
    return this.#cached.has(plan);
  }

  cache(plan: LogicalPlan): void {
    if (!this.#cached.has(plan))
      this.#cached.set(
        plan,
        new SharedPlan(this, 'cache', () => this.#optimized(this.#withSharedInputs(plan))),
      );
  }

  /** A scan of a checkpoint of the plan's rows. */
  checkpoint(plan: LogicalPlan, name: string | undefined): LogicalPlan {
    this.scope.assertOpen();
    const source = new CheckpointedPlan(this, name, plan.output, () =>
      this.#optimized(this.#withShared(plan)),
    );
    return scan({ kind: 'checkpoint', detail: name ?? '', source }, plan.output);
  }

  unpersist(plan: LogicalPlan): void {
    this.#cached.get(plan)?.unpersist();
    this.#cached.delete(plan);
  }

  plans(analyzed: LogicalPlan): Plans {
    const plan = this.#optimized(this.#withShared(analyzed));
    return {
      analyzed,
      optimized: plan,
      physical: this.#planner().planCollect(plan),
      adapted: this.#adapted.get(analyzed),
    };
  }

  /**
   * Compiles a plan to an RDD on which the caller runs jobs. Its broadcasts are freed when it is collected as garbage.
   */
  rdd(plan: LogicalPlan, output: PipelineOutput): CompiledPlan {
    return compilePlan(this, this.#planner().plan(this.#optimized(this.#withShared(plan)), true), output);
  }

  /** Lets `consume` run jobs on the plan's batches. */
  use<Result>(
    plan: LogicalPlan,
    signal: AbortSignal,
    consume: (batches: RddNode) => Promise<Result>,
  ): Promise<Result> {
    return this.#run(plan, signal, (planner, rest) => planner.plan(rest, false), consume);
  }

  collect(name: string, plan: LogicalPlan, callersSignal: AbortSignal | undefined): Promise<ColumnBatch[]> {
    return this.scope.act(callersSignal, (signal) =>
      this.#run(
        plan,
        signal,
        (planner, rest) => planner.planCollect(rest),
        async (rdd, physical) => {
          const read = async (partitions?: number[]) =>
            (await this.scope.runJob(name, rdd, signal, partitions)).flat() as ColumnBatch[];
          const isLimited = physical.kind === 'limit' && physical.reach === 'collect';
          const batches = await (isLimited ? readUpTo(physical.count, rdd.partitions, read) : read());
          checkRecordCount(batches.reduce((rows, { length }) => rows + length, 0));
          return batches;
        },
      ),
    );
  }

  async #run<Result>(
    analyzed: LogicalPlan,
    signal: AbortSignal,
    plan: (planner: Planner, rest: LogicalPlan) => PhysicalPlan,
    consume: (rdd: RddNode, plan: PhysicalPlan) => Promise<Result>,
    collectsKeys = true,
  ): Promise<Result> {
    const { settings } = this;
    const optimized = this.#optimized(this.#withShared(analyzed));
    const run = new QueryRun(this, signal, collectsKeys);
    try {
      const adapts = run.adapts(optimized);
      const rest = adapts ? await run.adapt(optimized) : optimized;
      const physical = plan(new Planner(settings, adapts ? 'likely' : 'cautious'), rest);
      if (rest !== optimized) this.#adapted.set(analyzed, costText(physical));
      return await consume(run.compile(physical), physical);
    } catch (thrown) {
      if (run.isRunnable) throw thrown;
    } finally {
      run.free();
    }
    return this.#run(analyzed, signal, plan, consume, collectsKeys && !run.hasOversizedKeys);
  }

  /** Puts a scan in the place of each part of the plan that is cached or pinned. */
  #withShared(plan: LogicalPlan): LogicalPlan {
    const cached = this.#cached.get(plan);
    return cached ? scan(cached.origin, plan.output) : this.#withSharedInputs(plan);
  }

  #withSharedInputs(plan: LogicalPlan): LogicalPlan {
    // Hints can go, since each join copied those of its sides when it was made.
    if (plan.kind === 'hint') return this.#withShared(plan.child);
    if (plan.kind === 'pinned') return this.#pinnedScan(plan.child, plan.isWritten ? 'written' : 'pinned');
    // A value such as that of `rand` belongs to a row's place, which must then be the same in every action.
    if ('child' in plan && generatesValues(plan) && !isSteady(plan.child))
      return { ...plan, child: this.#pinnedScan(plan.child, 'pinned') };
    return mapChildren(plan, (child) => this.#withShared(child));
  }

  #pinnedScan(plan: LogicalPlan, kind: 'pinned' | 'written'): LogicalPlan {
    const pinned =
      this.#pinned[kind].get(plan) ??
      new SharedPlan(this, kind, () => this.#optimized(this.#withShared(plan)));
    this.#pinned[kind].set(plan, pinned);
    return scan(pinned.origin, plan.output);
  }
}

async function readUpTo(
  count: number,
  partitions: number,
  read: (partitions: number[]) => Promise<ColumnBatch[]>,
): Promise<ColumnBatch[]> {
  const batches: ColumnBatch[] = [];
  let missing = count;
  for (const run of growingRuns(partitions)) {
    if (missing <= 0) break;
    for (const batch of await read(run)) {
      if (missing > 0) batches.push(slice(batch, 0, missing));
      missing -= batch.length;
    }
  }
  return batches;
}

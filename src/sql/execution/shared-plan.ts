import type { ColumnBatch } from '../../columns/batch.ts';
import { valuesOf } from '../../driver/operators/shuffles.ts';
import { isMeasured, likelyStatistics } from '../plan/cardinality.ts';
import { estimateBytes, widthOf } from '../plan/estimate.ts';
import type { DataSource, LogicalPlan, Origin, PlanOf } from '../plan/logical.ts';
import type { ScanPlan } from '../plan/physical.ts';
import { Planner } from '../plan/planner.ts';
import type { TableStatistics } from '../plan/statistics.ts';
import { type Measurements, measureScan } from './cache-statistics.ts';
import type { CompileContext } from './compile-context.ts';
import { type CompiledPlan, compilePlan, isRunnable, PlanCompiler } from './compiler.ts';
import { typesOf } from './operators.ts';

/** A `written` plan is pinned, and its rows are kept as shuffle output. */
type Sharing = 'cache' | 'pinned' | 'written';

/** A cached or pinned plan. It is compiled once, and every action reads the same RDD. */
export class SharedPlan implements DataSource {
  readonly origin: Origin;
  #optimized: LogicalPlan | undefined;
  #compiled: CompiledPlan | undefined;
  #cachedBytes: number | undefined;
  readonly #measured: Measurements = { rows: undefined, columns: new Map() };
  readonly #context: CompileContext;
  readonly #kind: Sharing;
  readonly #optimize: () => LogicalPlan;

  /** `optimize` gives the plan, and is called when that is first needed. */
  constructor(context: CompileContext, kind: Sharing, optimize: () => LogicalPlan) {
    this.#context = context;
    this.#kind = kind;
    this.#optimize = optimize;
    this.origin = { kind: kind === 'cache' ? 'cache' : 'pinned', detail: '', source: this };
  }

  get #plan(): LogicalPlan {
    this.#optimized ??= this.#optimize();
    return this.#optimized;
  }

  estimateBytes(columns: readonly number[]): number {
    const { output } = this.#plan;
    const share = widthOf(output.filter((_, position) => columns.includes(position))) / widthOf(output);
    this.#cachedBytes ??= this.#compiled && this.#context.scope.cachedBytes(this.#compiled.rdd);
    return share * (this.#cachedBytes ?? estimateBytes(this.#plan));
  }

  statistics(): TableStatistics | undefined {
    const likely = likelyStatistics(this.#plan);
    const { rows, columns } = this.#measured;
    if (rows === undefined) return likely;
    return { rows, column: (position) => ({ ...likely?.column(position), ...columns.get(position) }) };
  }

  /** Learns what a scan of it reads, if it is all cached and its plan has not told that already. */
  async measure(scan: PlanOf<'scan'>, collect: (plan: LogicalPlan) => Promise<ColumnBatch>): Promise<void> {
    const compiled = this.#compiled;
    if (!compiled || this.#context.scope.cachedBytes(compiled.rdd) === undefined) return;
    const likely = isMeasured(this.#plan) ? likelyStatistics(this.#plan) : undefined;
    if (!likely || !scan.columns.some((column) => likely.column(column).range))
      await measureScan(scan, this.#measured, collect);
  }

  read(columns: readonly number[]): ScanPlan {
    if (!this.#compiled || !isRunnable(this.#compiled)) this.#compiled = this.#compile();
    const kind = this.#kind === 'cache' ? 'stored' : 'batches';
    return { ...this.#compiled, input: { kind, columns }, partitions: this.#compiled.rdd.partitions };
  }

  unpersist(): void {
    this.#compiled?.rdd.unpersist();
  }

  #compile(): CompiledPlan {
    const plan = new Planner(this.#context.settings).plan(this.#plan, false);
    if (this.#kind === 'pinned') return compilePlan(this.#context, plan);
    if (this.#kind === 'written') {
      const compiler = new PlanCompiler(this.#context);
      const rdd = valuesOf('Exchange', compiler.compileWritten(plan));
      return { plan, rdd, broadcasts: compiler.broadcasts };
    }
    const compiled = compilePlan(this.#context, plan, { kind: 'stored', types: typesOf(plan.output) });
    compiled.rdd.persist();
    return compiled;
  }
}

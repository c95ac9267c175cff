import { estimateBytes, widthOf } from '../plan/estimate.ts';
import type { LogicalPlan, Origin } from '../plan/logical.ts';
import { type Reading, registerSource, type Source } from '../plan/source.ts';
import { type Compiled, compile, isRunnable } from './compiler.ts';
import type { Engine } from './engine.ts';
import { typesOf } from './operators.ts';

/** A cached or pinned plan. It is compiled once, and every action reads the same RDD. */
export class SharedPlan implements Source {
  readonly origin: Origin;
  #optimized: LogicalPlan | undefined;
  #compiled: Compiled | undefined;
  #cachedBytes: number | undefined;
  readonly #engine: Engine;
  readonly #kind: 'cache' | 'pinned';
  readonly #optimize: () => LogicalPlan;

  /** @param optimize gives the plan, and is called when it is first needed */
  constructor(engine: Engine, kind: 'cache' | 'pinned', optimize: () => LogicalPlan) {
    this.#engine = engine;
    this.#kind = kind;
    this.#optimize = optimize;
    this.origin = registerSource({ kind, detail: '' }, this);
  }

  get #plan(): LogicalPlan {
    this.#optimized ??= this.#optimize();
    return this.#optimized;
  }

  estimateBytes(columns: readonly number[]): number {
    const { output } = this.#plan;
    const share = widthOf(output.filter((_, position) => columns.includes(position))) / widthOf(output);
    this.#cachedBytes ??= this.#compiled && this.#engine.scope.cachedBytes(this.#compiled.rdd);
    return share * (this.#cachedBytes ?? estimateBytes(this.#plan));
  }

  read(columns: readonly number[]): Reading {
    if (!this.#compiled || !isRunnable(this.#compiled)) this.#compiled = this.#compile();
    const kind = this.#kind === 'cache' ? 'stored' : 'batches';
    return { ...this.#compiled, input: { kind, columns }, partitions: this.#compiled.rdd.partitions };
  }

  unpersist(): void {
    this.#compiled?.rdd.unpersist();
  }

  #compile(): Compiled {
    const plan = this.#engine.planner().plan(this.#plan, false);
    if (this.#kind === 'pinned') return compile(this.#engine, plan);
    const compiled = compile(this.#engine, plan, { kind: 'stored', types: typesOf(plan.output) });
    compiled.rdd.persist();
    return compiled;
  }
}

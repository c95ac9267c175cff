import type { RddNode } from '../../driver/lineage.ts';
import { estimateBytes, widthOf } from '../plan/estimate.ts';
import type { DataSource, LogicalPlan } from '../plan/logical.ts';
import type { ScanPlan } from '../plan/physical.ts';
import { Planner } from '../plan/planner.ts';
import type { CompileContext } from './compile-context.ts';
import { type CompiledPlan, compilePlan, isRunnable } from './compiler.ts';
import { typesOf } from './operators.ts';

type State =
  | { readonly kind: 'unplanned'; readonly optimize: () => LogicalPlan }
  | { readonly kind: 'planned'; readonly plan: LogicalPlan; compiled?: CompiledPlan }
  | { readonly kind: 'stored'; readonly rdd: RddNode; readonly bytes: number };

/** A plan whose rows go to a checkpoint. Once all are there it forgets the plan, and so all that this was made from. */
export class CheckpointedPlan implements DataSource {
  readonly #context: CompileContext;
  readonly #name: string | undefined;
  readonly #output: LogicalPlan['output'];
  #state: State;

  /** `optimize` gives the plan, and is called when that is first needed. */
  constructor(
    context: CompileContext,
    name: string | undefined,
    output: LogicalPlan['output'],
    optimize: () => LogicalPlan,
  ) {
    this.#context = context;
    this.#name = name;
    this.#output = output;
    this.#state = { kind: 'unplanned', optimize };
  }

  estimateBytes(columns: readonly number[]): number {
    const state = this.#planned();
    const share =
      widthOf(this.#output.filter((_, position) => columns.includes(position))) / widthOf(this.#output);
    return share * (state.kind === 'stored' ? state.bytes : estimateBytes(state.plan));
  }

  read(columns: readonly number[]): ScanPlan {
    const state = this.#planned();
    const input = { kind: 'stored', columns } as const;
    if (state.kind === 'stored') return { input, rdd: state.rdd, partitions: state.rdd.partitions };
    if (!state.compiled || !isRunnable(state.compiled)) state.compiled = this.#compile(state.plan);
    return { ...state.compiled, input, partitions: state.compiled.rdd.partitions };
  }

  #planned(): Exclude<State, { kind: 'unplanned' }> {
    if (this.#state.kind === 'unplanned') this.#state = { kind: 'planned', plan: this.#state.optimize() };
    return this.#state;
  }

  #compile(logical: LogicalPlan): CompiledPlan {
    const plan = new Planner(this.#context.settings).plan(logical, false);
    const compiled = compilePlan(this.#context, plan, { kind: 'stored', types: typesOf(plan.output) });
    const { rdd } = compiled;
    const checkpoint = this.#context.scope.checkpoint(rdd, this.#name);
    checkpoint.onComplete = () => {
      const inputs = [...checkpoint.stored.values()].flatMap(({ inputs }) => inputs);
      this.#state = { kind: 'stored', rdd, bytes: inputs.reduce((sum, { rawBytes }) => sum + rawBytes, 0) };
    };
    return compiled;
  }
}

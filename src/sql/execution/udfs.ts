import type { Scope } from '../../driver/scope.ts';
import { type Code, withAllNeeds } from '../../driver/shipping/dependency.ts';
import { WeakRegistry } from '../../driver/weak-registry.ts';
import type { Udf } from '../expressions/syntax.ts';
import type { LogicalPlan } from '../plan/logical.ts';

/** A udf's function, with all that it captured when a transformation was given it. */
export interface UdfSnapshot {
  readonly id: number;
  readonly code: Code;
  readonly holdsAccumulator: boolean;
}

/** The snapshots of udfs, which plans name by id. Each lives as long as the plan that it was taken for. */
export class Udfs {
  readonly #byId = new WeakRegistry<number, UdfSnapshot>();
  readonly #byPlan = new WeakMap<LogicalPlan, readonly object[]>();
  #lastId = 0;
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  take({ fn, name }: Udf): UdfSnapshot {
    const code = this.#scope.shipper.shipValue('the function given to udf', fn, name);
    const holdsAccumulator = [...withAllNeeds([code])].some(({ kind }) => kind === 'accumulator');
    const id = ++this.#lastId;
    return this.#byId.set(id, { id, code, holdsAccumulator });
  }

  /**
   * Keeps `held` alive as long as `plan`: its own snapshots, and the plan that it was made from, of which it may hold
   * only a copy.
   */
  keep(plan: LogicalPlan, held: readonly (UdfSnapshot | LogicalPlan)[]): void {
    if (!this.#byPlan.has(plan)) this.#byPlan.set(plan, held);
  }

  get(id: number): UdfSnapshot | undefined {
    return this.#byId.get(id);
  }
}

import { copyValue } from '../../core/codec/copy.ts';
import { KeyIndex } from '../../core/key-index.ts';
import type { CodeId, Combiner } from '../../core/task.ts';
import type { UpdateBuffer } from './accumulators.ts';
import { faults } from './faults.ts';
import { CHECK_PAIR, checkNotPromise, type Fragment } from './loop.ts';
import type { WorkerEnv } from './worker-env.ts';

type Fn = (...values: unknown[]) => unknown;

const UPDATE_TEXT = {
  first: '',
  count: '$.totals[$slot]++;',
  call: `const $total = $fn($.totals[$slot], $value); ${checkNotPromise('$total')} $.totals[$slot] = $total;`,
};

/** Combines the values of each key. A key's first total is a copy, so no two keys ever share one. */
export class CombineTable implements Fragment {
  readonly each: string;
  readonly unshare: string | undefined;
  readonly fn: Fn | undefined;
  readonly code: CodeId | null;
  index = new KeyIndex();
  totals: unknown[] = [];
  readonly #firstTotal: (value: unknown) => unknown;
  readonly #limit: { keys: number; spill(key: unknown, total: unknown): void } | undefined;

  /** @param limit the table is emptied into `limit.spill` before it would hold more than `limit.keys` */
  constructor(
    combiner: Combiner,
    readonly operator: string,
    readonly updates: UpdateBuffer,
    env: WorkerEnv,
    limit?: { keys: number; spill(key: unknown, total: unknown): void },
  ) {
    this.#limit = limit;
    this.code = 'fn' in combiner ? combiner.fn : null;
    this.fn = this.code === null ? undefined : env.code<Fn>(this.code);
    this.#firstTotal = firstTotalFor(combiner, operator, env);
    // The function may change the value, or keep it in the total.
    if (this.fn) this.unshare = `${CHECK_PAIR} if (typeof x[1] === 'object') x = [x[0], copy(x[1])];`;
    const update =
      UPDATE_TEXT[combiner.kind === 'first' || combiner.kind === 'count' ? combiner.kind : 'call'];
    this.each = `${CHECK_PAIR} const $key = x[0], $value = x[1], $slot = $.index.find($key);
      if ($slot < 0) $.insert($key, $value); else { ${update} }`;
  }

  insert(key: unknown, value: unknown): void {
    if (this.totals.length === this.#limit?.keys) this.spill();
    // The key is copied too, in case the user's code goes on to change the object.
    this.index.add(copyValue(key));
    this.totals.push(this.#firstTotal(value));
  }

  spill(): void {
    const { keys } = this.index;
    for (let slot = 0; slot < keys.length; slot++) this.#limit?.spill(keys[slot], this.totals[slot]);
    this.index = new KeyIndex();
    this.totals = [];
  }
}

function firstTotalFor(combiner: Combiner, operator: string, env: WorkerEnv): (value: unknown) => unknown {
  const own = (total: unknown, fn: Fn): unknown =>
    total instanceof Promise ? faults.promise(total, operator, fn) : copyValue(total);
  switch (combiner.kind) {
    case 'first':
    case 'reduce':
      return copyValue;
    case 'count':
      return () => 1;
    case 'aggregate': {
      const [zero, fn] = [env.code<unknown>(combiner.zero), env.code<Fn>(combiner.fn)];
      return (value) => own(fn(copyValue(zero), value), fn);
    }
    case 'create': {
      const create = env.code<Fn>(combiner.create);
      return (value) => own(create(value), create);
    }
  }
}

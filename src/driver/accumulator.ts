import { type Accumulation, builtInAccumulation } from '../core/accumulation.ts';
import { LINK, type Link } from '../core/shipping/links.ts';
import { badArgument, knownOptions, optionalText } from './arguments.ts';
import { announceStart, announceTotal } from './jobs/counting.ts';
import type { Scope } from './scope.ts';
import { DriverAccumulator, type DriverAccumulatorOptions } from './shared/driver-accumulator.ts';

export interface AccumulatorOptions {
  /** Shown in messages and on the dashboard. */
  name?: string;
  /** `'every-run'` counts each successful task, for measuring work done. By default each partition counts once. */
  counting?: 'once' | 'every-run';
}

export interface CustomAccumulatorOptions<Total, Item>
  extends AccumulatorOptions,
    Accumulation<Total, Item> {}

/**
 * A total that tasks add to and the driver reads. An update counts once for each RDD and partition, however
 * often that partition is computed.
 */
export class Accumulator<Total, Item = Total> {
  readonly id: number;
  readonly #accumulator: DriverAccumulator;
  readonly #scope: Scope;

  /** @internal */
  constructor(scope: Scope, options: DriverAccumulatorOptions) {
    this.id = options.id;
    this.#scope = scope;
    this.#accumulator = scope.accumulators.set(this.id, new DriverAccumulator(options));
    this.#accumulator.handle = this;
    announceStart(scope.cluster.events, this.#accumulator);
  }

  /** @internal */
  get [LINK](): Link {
    return { kind: 'accumulator', id: this.id };
  }

  /** The total so far. Only the driver can read it. */
  get value(): Total {
    return this.#accumulator.total as Total;
  }

  add(item: Item): void {
    const { cluster } = this.#scope;
    const change = this.#accumulator.addAt(cluster.peekId('rank') - 0.5, item);
    announceTotal(cluster.events, this.#accumulator, null, change);
  }

  /** Goes back to zero. Each partition then counts once more when an action uses it, cached or not. */
  reset(): void {
    this.#accumulator.reset();
    this.#scope.hasReset = true;
    announceStart(this.#scope.cluster.events, this.#accumulator);
    announceTotal(this.#scope.cluster.events, this.#accumulator, null, 0);
  }
}

function commonOptions(
  scope: Scope,
  operator: string,
  { name, counting = 'once' }: AccumulatorOptions,
): Pick<DriverAccumulatorOptions, 'id' | 'name' | 'countsEveryRun'> {
  scope.assertOpen();
  if (counting !== 'once' && counting !== 'every-run')
    throw badArgument('counting', "'once' or 'every-run'", counting);
  const id = scope.cluster.nextId('accumulator');
  return {
    id,
    name: optionalText(`The name given to ${operator}`, name) ?? `accumulator ${id}`,
    countsEveryRun: counting === 'every-run',
  };
}

export function createAccumulator<Total, Item>(
  scope: Scope,
  initial: Total,
  given?: Partial<CustomAccumulatorOptions<Total, Item>>,
): Accumulator<Total, Item> {
  const options = knownOptions('accumulator', given, 'name', 'counting', 'zero', 'add', 'merge');
  const common = { ...commonOptions(scope, 'accumulator', options), initial };
  const { zero, add, merge } = options;
  if (zero === undefined && add === undefined && merge === undefined) {
    const type = typeof initial;
    if (type !== 'number' && type !== 'bigint') {
      throw badArgument(
        "An accumulator's initial value",
        'a number or a bigint unless { zero, add, merge } are given',
        initial,
      );
    }
    return new Accumulator(scope, {
      ...common,
      type,
      accumulation: builtInAccumulation(type, common.name),
      code: undefined,
    });
  }
  for (const [method, fn] of Object.entries({ zero, add, merge })) {
    if (typeof fn !== 'function')
      throw badArgument(`The ${method} of a custom accumulator`, 'a function', fn);
  }
  const code = scope.shipper.shipValue(`the accumulator "${common.name}"`, { zero, add }, 'options');
  const accumulation = { zero, add, merge } as Accumulation<unknown, unknown>;
  return new Accumulator(scope, { ...common, type: 'custom', accumulation, code });
}

export function createCollectionAccumulator<Item>(
  scope: Scope,
  given?: AccumulatorOptions,
): Accumulator<Item[], Item> {
  const operator = 'collectionAccumulator';
  const common = commonOptions(scope, operator, knownOptions(operator, given, 'name', 'counting'));
  const accumulation = builtInAccumulation('collection', common.name);
  return new Accumulator(scope, {
    ...common,
    type: 'collection',
    accumulation,
    initial: [],
    code: undefined,
  });
}

import { type Accumulation, builtInAccumulation } from '../core/accumulation.ts';
import { LINK, type ValueLink } from '../core/shipping/links.ts';
import { badArgument, knownOptions, optionalText } from './arguments.ts';
import type { Scope } from './scope.ts';
import type { DriverAccumulator, DriverAccumulatorOptions } from './shared/driver-accumulator.ts';
import type { SharedVariables } from './shared/shared-variables.ts';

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
  readonly #variables: SharedVariables;

  /** @internal */
  constructor(variables: SharedVariables, optionsFor: (id: number) => DriverAccumulatorOptions) {
    this.#variables = variables;
    this.#accumulator = variables.createAccumulator(optionsFor);
    this.#accumulator.handle = this;
    this.id = this.#accumulator.id;
  }

  /** @internal */
  get [LINK](): ValueLink {
    return { kind: 'accumulator', id: this.id };
  }

  /** The total so far. Only the driver can read it. */
  get value(): Total {
    return this.#accumulator.total as Total;
  }

  add(item: Item): void {
    this.#variables.addOnDriver(this.#accumulator, item);
  }

  /** Goes back to zero. Each partition then counts once more when an action uses it, cached or not. */
  reset(): void {
    this.#variables.reset(this.#accumulator);
  }
}

/** What sets one type of accumulator apart. It may depend on the accumulator's name, for messages. */
type Definition = (
  name: string,
) => Pick<DriverAccumulatorOptions, 'type' | 'initial' | 'accumulation' | 'code'>;

function create<Total, Item>(
  scope: Scope,
  operator: string,
  { name: givenName, counting = 'once' }: AccumulatorOptions,
  define: Definition,
): Accumulator<Total, Item> {
  scope.assertOpen();
  if (counting !== 'once' && counting !== 'every-run')
    throw badArgument('counting', "'once' or 'every-run'", counting);
  return new Accumulator(scope.variables, (id) => {
    const name = optionalText(`The name given to ${operator}`, givenName) ?? `accumulator ${id}`;
    return { id, name, countsEveryRun: counting === 'every-run', ...define(name) };
  });
}

function builtIn(type: 'number' | 'bigint' | 'collection', initial: unknown): Definition {
  return (name) => ({ type, initial, accumulation: builtInAccumulation(type, name), code: undefined });
}

export function createAccumulator<Total, Item>(
  scope: Scope,
  initial: Total,
  given?: Partial<CustomAccumulatorOptions<Total, Item>>,
): Accumulator<Total, Item> {
  const options = knownOptions('accumulator', given, 'name', 'counting', 'zero', 'add', 'merge');
  const { zero, add, merge } = options;
  if (zero === undefined && add === undefined && merge === undefined) {
    const type = typeof initial;
    if (type === 'number' || type === 'bigint')
      return create(scope, 'accumulator', options, builtIn(type, initial));
    throw badArgument(
      "An accumulator's initial value",
      'a number or a bigint unless { zero, add, merge } are given',
      initial,
    );
  }
  for (const [method, fn] of Object.entries({ zero, add, merge })) {
    if (typeof fn !== 'function')
      throw badArgument(`The ${method} of a custom accumulator`, 'a function', fn);
  }
  return create(scope, 'accumulator', options, (name) => ({
    type: 'custom',
    initial,
    accumulation: { zero, add, merge } as Accumulation<unknown, unknown>,
    code: scope.shipper.shipValue(`the accumulator "${name}"`, { zero, add }, 'options'),
  }));
}

export function createCollectionAccumulator<Item>(
  scope: Scope,
  given?: AccumulatorOptions,
): Accumulator<Item[], Item> {
  const operator = 'collectionAccumulator';
  return create(
    scope,
    operator,
    knownOptions(operator, given, 'name', 'counting'),
    builtIn('collection', []),
  );
}

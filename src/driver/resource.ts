import { TabclusterError } from '../core/errors.ts';
import { LINK, type ValueLink } from '../core/shipping/links.ts';
import { badArgument, knownOptions, optionalText } from './arguments.ts';
import type { Scope } from './scope.ts';
import { callerPlace } from './shared/caller.ts';
import type { DriverResource } from './shared/driver-resource.ts';

export interface ResourceOptions<Value> {
  /** Shown in messages. */
  name?: string;
  /** Frees what `create` made. It runs in each worker that has the value, and may be async. */
  close?: (value: Value) => unknown;
}

/** A value that each worker makes for itself, once, and keeps from task to task: a model, a database, a parser. */
export class Resource<Value> {
  readonly id: number;
  readonly #resource: DriverResource;

  /** @internal */
  constructor(shared: DriverResource) {
    this.id = shared.id;
    this.#resource = shared;
    shared.handle = this;
  }

  /** @internal */
  get [LINK](): ValueLink {
    return { kind: 'resource', resourceId: this.id };
  }

  /** In a task, what `create` gave in that worker. On the driver it throws. */
  get value(): Value {
    throw new TabclusterError(
      'BAD_INPUT',
      `The resource "${this.#resource.name}" is made in each worker, so the driver has no value. Read it in a task's function.`,
    );
  }

  get isDestroyed(): boolean {
    return this.#resource.isDestroyed;
  }

  /** Runs `close` in each worker that has the value, and frees it. Any later use is an error. */
  destroy(): Promise<void> {
    return this.#resource.destroy(callerPlace(new Error()));
  }
}

export function createResource<Value>(
  scope: Scope,
  create: () => Value | Promise<Value>,
  options?: ResourceOptions<Value>,
): Resource<Value> {
  const { name, close } = knownOptions('resource', options, 'name', 'close');
  optionalText('The name given to resource', name);
  if (typeof create !== 'function') throw badArgument('What resource is given to call', 'a function', create);
  if (close !== undefined && typeof close !== 'function')
    throw badArgument('The close given to resource', 'a function', close);
  const code = scope.shipper.shipValue(
    'the functions given to resource',
    { create, close },
    name ?? 'resource',
  );
  return new Resource(scope.variables.createResource(name, code));
}

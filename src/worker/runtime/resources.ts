import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { Task, TaskBroadcast, TaskResource } from '../../core/task.ts';
import { within } from '../../core/within.ts';

/** A worker takes no task while a resource closes, so a `close` that never ends is given up on. */
const CLOSE_TIMEOUT_MS = 5000;

export interface ResourceDefinition {
  create(): unknown;
  close: ((value: unknown) => unknown) | undefined;
}

interface OpenResource extends Pick<ResourceDefinition, 'close'> {
  name: string;
  value: unknown;
  /** Those of the task that made it, which its `close` may read. */
  broadcasts: TaskBroadcast[];
}

/** The values that `sc.resource` has made in this worker. They stay from task to task, until they are closed. */
export class WorkerResources {
  readonly #open = new Map<number, OpenResource>();
  /** The stage's tasks that are already queued get this error too, without `create` being run for each. */
  #failure: { id: number; stageId: number; thrown: unknown } | undefined;

  get broadcasts(): TaskBroadcast[] {
    return [...this.#open.values()].flatMap(({ broadcasts }) => broadcasts);
  }

  missingFor({ resources }: Task): TaskResource[] {
    return resources.filter(({ id }) => !this.#open.has(id));
  }

  async open(
    { id, name }: TaskResource,
    { create, close }: ResourceDefinition,
    { stageId, broadcasts }: Task,
  ): Promise<void> {
    if (this.#failure?.id === id && this.#failure.stageId === stageId) throw this.#failure.thrown;
    try {
      this.#open.set(id, { name, value: await create(), close, broadcasts });
    } catch (thrown) {
      this.#failure = { id, stageId, thrown };
      throw thrown;
    }
  }

  async close(id: number): Promise<void> {
    const { name, value, close } = this.#open.get(id) ?? {};
    try {
      const hasEnded = await within(
        CLOSE_TIMEOUT_MS,
        Promise.resolve(close?.(value)).then(() => true),
      );
      if (!hasEnded) throw new Error(`it took over ${CLOSE_TIMEOUT_MS / 1000} s`);
    } catch (thrown) {
      console.warn(`The resource "${name}" failed to close: ${messageOf(thrown)}`);
    }
    this.#open.delete(id);
  }

  read(id: number): unknown {
    const resource = this.#open.get(id);
    if (resource) return resource.value;
    throw new TabclusterError('DESTROYED', `Resource ${id} was read after it was closed.`);
  }
}

import { builtInByName } from '../../core/builtins.ts';
import { damaged } from '../../core/codec/bytes.ts';
import { Decoder, type Resolver } from '../../core/codec/decoder.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { FlatMap } from '../../core/flat-map.ts';
import { readOnlyError } from '../../core/read-only.ts';
import type { Callable } from '../../core/shipping/classes.ts';
import { LINK, ValueLinkKind } from '../../core/shipping/links.ts';
import type { UnpackHost } from '../../core/shipping/package-values.ts';
import type { CodeId, PayloadId, Task, TaskBroadcast } from '../../core/task.ts';
import type { Assignment } from '../protocol.ts';
import { TaskAccumulators } from './accumulators.ts';
import type { BroadcastBuffers } from './broadcast-buffers.ts';
import { unpackPrivateStorage, unpackReplacedMember } from './class-internals.ts';
import { AccumulatorHandle, BroadcastHandle, type HandleHost, ResourceHandle } from './handles.ts';
import { importFrom, unpackHost } from './imported.ts';
import type { loadModuleBlock } from './module-blocks.ts';
import type { WorkerResources } from './resources.ts';
import { classIds, unpackFunction } from './unpack-function.ts';

/** A payload in a worker. It is decoded when it is first read, and its bytes are then let go. */
type Entry = { bytes: Uint8Array } | { value: unknown };

/** What a worker keeps between tasks: code, broadcasts and resources. */
export class WorkerEnv implements Resolver, HandleHost {
  /** Time spent decoding during the current task. */
  decodeMs = 0;
  /** Whether any function has arrived without the source transform. */
  metUnrecordedFunction = false;
  accumulators = new TaskAccumulators([], (id) => this.code(id));
  resources: WorkerResources | undefined;
  /** The functions whose results the current task awaits, beside those that are declared `async`. */
  awaited: readonly CodeId[] = [];
  /** Set when a function that the current task does not await has returned a promise. */
  unawaited: { code: CodeId; promise: unknown } | undefined;

  #buffers: BroadcastBuffers | undefined;
  #FlatMap: typeof FlatMap | undefined;
  #loadModuleBlock: typeof loadModuleBlock | undefined;
  readonly #entries = new Map<PayloadId, Entry>();
  readonly #broadcastHandles = new Map<PayloadId, BroadcastHandle>();
  /** Code that holds something writable is decoded anew for each task, so no task sees another's writes. */
  readonly #forThisTask = new Map<CodeId | number, unknown>();
  #task: Task | undefined;
  #isDecoding = false;

  startTask({ task, payloads, awaited }: Assignment): void {
    this.awaited = awaited;
    this.#task = task;
    this.decodeMs = 0;
    this.accumulators = new TaskAccumulators(task.accumulators, (id) => this.code(id));
    for (const { id, bytes } of payloads) this.#entries.set(id, { bytes });
  }

  /** Loads the parts of the worker that decoding will need and cannot wait for. It must precede the task's code. */
  async loadParts({ broadcasts, resources, hasModules }: Task): Promise<void> {
    if (broadcasts.length > 0)
      this.#buffers ??= new (await import('./broadcast-buffers.ts')).BroadcastBuffers();
    if (broadcasts.some(({ layout }) => layout !== 'value'))
      this.#FlatMap ??= (await import('../../core/flat-map.ts')).FlatMap;
    if (resources.length > 0) this.resources ??= new (await import('./resources.ts')).WorkerResources();
    if (hasModules) this.#loadModuleBlock ??= (await import('./module-blocks.ts')).loadModuleBlock;
  }

  /** Gives the broadcasts that the task has written to, which must be sent again. It throws if it has emptied one. */
  changedBroadcasts(taskMs: number): PayloadId[] {
    return (this.#task?.broadcasts ?? []).flatMap(({ id, payload }) => {
      const entry = this.#entries.get(payload);
      if (this.#FlatMap && entry && 'value' in entry && entry.value instanceof this.#FlatMap)
        this.#FlatMap.refresh(entry.value);
      const damage = this.#buffers?.check(payload, taskMs);
      if (damage === 'emptied')
        throw readOnlyError(`A task transferred a buffer of broadcast ${id}, which emptied it`);
      return damage ? [payload] : [];
    });
  }

  endTask(): void {
    this.#task = undefined;
    this.unawaited = undefined;
    this.#forThisTask.clear();
    this.accumulators = new TaskAccumulators([], (id) => this.code(id));
  }

  /** Called between tasks. */
  forget(ids: PayloadId[]): void {
    for (const id of ids) {
      this.#entries.delete(id);
      this.#buffers?.forget(id);
      this.#broadcastHandles.get(id)?.drop();
      this.#broadcastHandles.delete(id);
    }
  }

  code<Value = Callable>(id: CodeId): Value {
    const entry = this.#entry(id);
    if ('value' in entry) return entry.value as Value;
    if (!this.#forThisTask.has(id)) {
      const decoder = new Decoder(entry.bytes, this, { readOnly: true });
      const value = this.#timed(() => decoder.next());
      if (!decoder.metUnguardable) this.#entries.set(id, { value });
      this.#forThisTask.set(id, value);
    }
    return this.#forThisTask.get(id) as Value;
  }

  readBroadcast(handle: BroadcastHandle): unknown {
    const broadcast = this.#broadcast(handle.id);
    const value = this.#once(broadcast.payload, (bytes) => {
      if (broadcast.layout === 'value') {
        const onBuffer = this.#buffers?.watch(broadcast.payload, bytes);
        return new Decoder(bytes, this, { readOnly: true, onBuffer }).next();
      }
      const link = { kind: 'broadcastValue', id: handle.id };
      return Object.freeze(
        Object.assign(new (this.#FlatMap as typeof FlatMap)(bytes, this), { [LINK]: link }),
      );
    });
    this.#broadcastHandles.set(broadcast.payload, handle);
    return value;
  }

  readLinked(decoder: Decoder): unknown {
    const { input } = decoder;
    const kind = input.byte();
    switch (kind) {
      case ValueLinkKind.broadcast:
        return BroadcastHandle.of(input.count(), this);
      case ValueLinkKind.broadcastValue: {
        // Whoever keeps the value itself would keep it past `unpersist`.
        decoder.metUnguardable = true;
        const { id, layout, payload } = this.#broadcast(input.count());
        // A large captured value follows the rules of a small one: no task may see another's writes to it.
        return layout === 'value' ? this.code(payload) : BroadcastHandle.of(id, this).value;
      }
      case ValueLinkKind.accumulator:
        return new AccumulatorHandle(input.count(), this);
      case ValueLinkKind.resource:
        return new ResourceHandle(input.count(), this);
      case ValueLinkKind.builtIn:
        return builtInByName(input.text());
      case ValueLinkKind.registeredSymbol:
        return Symbol.for(input.text());
      case ValueLinkKind.moduleExport:
        return Reflect.get(this.#once(input.text(), evaluateModule) as object, input.text());
      case ValueLinkKind.imported: {
        // Its classes' numbers belong to one context, so they are set again for each task.
        decoder.metUnguardable = true;
        const namespace = this.#once(input.text(), this.#loadModuleBlock as typeof loadModuleBlock) as object;
        return decoder.remember(importFrom(namespace, JSON.parse(input.text())));
      }
      case ValueLinkKind.function:
        return unpackFunction(decoder, () => {
          this.metUnrecordedFunction = true;
        });
      case ValueLinkKind.packageValue:
        return (decoder.read() as (decoder: Decoder, host: UnpackHost) => unknown)(decoder, unpackHost);
      case ValueLinkKind.privateStorage:
        return unpackPrivateStorage(decoder);
      case ValueLinkKind.replacedMember:
        return unpackReplacedMember(decoder);
      case ValueLinkKind.classById:
        return this.#classById(input.count());
      default:
        throw damaged(`${kind} is not a kind of link`);
    }
  }

  readClass(decoder: Decoder): object {
    return (decoder.read() as Callable).prototype as object;
  }

  #classById(classId: number): Callable {
    let found = this.#forThisTask.get(classId) as Callable | undefined;
    if (found) return found;
    const code = this.#task?.classes.find(([id]) => id === classId)?.[1];
    const classes = code === undefined ? [] : [this.code<Callable | Callable[]>(code)].flat();
    found = classes.find((each) => classIds.get(each?.prototype as object) === classId);
    if (!found) throw damaged(`class ${classId} was not shipped`);
    this.#forThisTask.set(classId, found);
    return found;
  }

  #broadcast(id: number): TaskBroadcast {
    const broadcast = (this.#task ?? this.resources)?.broadcasts.find((candidate) => candidate.id === id);
    if (!broadcast) throw new TabclusterError('BAD_INPUT', `Broadcast ${id} was read outside its tasks.`);
    return broadcast;
  }

  #entry(id: PayloadId): Entry {
    const entry = this.#entries.get(id);
    if (!entry) throw damaged(`${id} was not shipped`);
    return entry;
  }

  #once(id: PayloadId, read: (bytes: Uint8Array) => unknown): unknown {
    const entry = this.#entry(id);
    if ('value' in entry) return entry.value;
    const value = this.#timed(() => read(entry.bytes));
    this.#entries.set(id, { value });
    return value;
  }

  #timed(read: () => unknown): unknown {
    if (this.#isDecoding) return read();
    const start = performance.now();
    this.#isDecoding = true;
    try {
      return read();
    } finally {
      this.#isDecoding = false;
      this.decodeMs += performance.now() - start;
    }
  }
}

function evaluateModule(bytes: Uint8Array): object {
  const module = { exports: {} };
  const source = `${new TextDecoder().decode(bytes.slice())}\n//# sourceURL=tabcluster-module`;
  new Function('module', 'exports', source)(module, module.exports);
  return module.exports;
}

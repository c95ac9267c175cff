import type { ErrorCode } from '../core/errors.ts';
import type { LinkKind, LogLevel } from '../core/executor.ts';
import type { TaskTimes } from '../core/task.ts';

export interface TaskIdentity {
  taskId: number;
  jobId: number;
  stageId: number;
  partitionId: number;
  attempt: number;
  executorId: string;
  /** Which of the executor's workers, from 0. */
  slot: number;
  speculative: boolean;
}

export interface ErrorSummary {
  code: ErrorCode;
  message: string;
  /** The user's own `file:line`. */
  location: string | null;
}

/** `freed` means that its handle was collected or its context stopped. */
export type BroadcastState = 'live' | 'unpersisted' | 'destroyed' | 'freed';

export type BlockSource = 'driver' | 'peer' | 'cache';

interface EventFields {
  'job-started': { jobId: number; name: string; partitions: number };
  'job-ended': {
    jobId: number;
    outcome: 'succeeded' | 'failed' | 'cancelled';
    durationMs: number;
    error: ErrorSummary | null;
  };
  'stage-started': { jobId: number; stageId: number; name: string; tasks: number; parents: number[] };
  'stage-ended': { jobId: number; stageId: number; outcome: 'succeeded' | 'failed' | 'cancelled' };
  'task-started': TaskIdentity;
  'task-ended': TaskIdentity & {
    /** `lost` means that its executor or its input went away, which is no fault of the task. */
    outcome: 'succeeded' | 'failed' | 'lost' | 'cancelled';
    durationMs: number;
    /** Known for a task that succeeded. */
    times: TaskTimes | null;
    inputBytes: number;
    /** The records that it wrote, to a shuffle or as its result. */
    records: number;
    shuffleBytes: number;
    /** What its sorts, windows, aggregates and joins had no room for, and read back later. */
    spilledBytes: number;
    resultBytes: number;
    /** The ids of the broadcasts that it needed. */
    broadcasts: number[];
    error: ErrorSummary | null;
  };
  'executor-joined': { executorId: string; name: string; link: LinkKind; workers: number };
  /** It has stopped answering. `executor-recovered` or `executor-lost` follows. */
  'executor-suspected': { executorId: string; reason: string };
  'executor-recovered': { executorId: string };
  'executor-lost': { executorId: string; reason: string };
  /** A peer's link, or the number of tasks that wait for its workers, has changed. */
  'executor-measured': {
    executorId: string;
    roundTripMs: number | null;
    bytesPerSecond: number | null;
    queuedTasks: number;
  };
  /** A peer got no task of a stage, since sending one was expected to take longer than computing it. */
  'executor-passed-over': {
    jobId: number;
    stageId: number;
    executorId: string;
    transferMs: number;
    computeMs: number;
  };
  'broadcast-updated': {
    broadcastId: number;
    name: string;
    state: BroadcastState;
    /** Whether it is a large captured value, which the user never asked to broadcast. */
    captured: boolean;
    /** Set on a file that tasks fetch by its URL. `task-ended` does not list it. */
    fetched?: boolean;
    blocks: number;
    rawBytes: number;
    /** After compression, and null until that is done. A broadcast may end first. */
    bytes: number | null;
  };
  'block-received': {
    broadcastId: number;
    block: number;
    executorId: string;
    source: BlockSource;
    /** The executor that sent it, when `source` is `peer`. */
    from: string | null;
    bytes: number;
  };
  /** It was made or reset, so its total starts afresh. */
  'accumulator-started': { accumulatorId: number; name: string; value: number | string };
  'accumulator-updated': {
    accumulatorId: number;
    name: string;
    /** The total if it is a finite number, a collection's length, and otherwise a short text. */
    value: number | string;
    /** The stage whose task changed it; null when the driver did. */
    stageId: number | null;
    /** How much the change added to a sum, or how many items it added to any other total. */
    change: number;
  };
  log: {
    level: LogLevel;
    message: string;
    source: 'task' | 'driver';
    task: Pick<TaskIdentity, 'stageId' | 'partitionId' | 'attempt' | 'executorId'> | null;
  };
}

export type EventName = keyof EventFields;

/** Every event is plain JSON. `time` is in milliseconds since 1970. */
export type ContextEvent<Name extends EventName = EventName> = {
  [Each in Name]: { type: Each; time: number } & EventFields[Each];
}[Name];

export const EVENT_NAMES = Object.keys({
  'job-started': 0,
  'job-ended': 0,
  'stage-started': 0,
  'stage-ended': 0,
  'task-started': 0,
  'task-ended': 0,
  'executor-joined': 0,
  'executor-suspected': 0,
  'executor-recovered': 0,
  'executor-lost': 0,
  'executor-measured': 0,
  'executor-passed-over': 0,
  'broadcast-updated': 0,
  'block-received': 0,
  'accumulator-started': 0,
  'accumulator-updated': 0,
  log: 0,
} satisfies Record<EventName, 0>) as EventName[];

type Threshold = LogLevel | 'all' | 'trace' | 'fatal' | 'off';

export type LogLevelName = Threshold | Uppercase<Threshold>;

const SEVERITY: Record<Threshold, number> = {
  all: 0,
  trace: 0,
  debug: 0,
  info: 1,
  warn: 2,
  error: 3,
  fatal: 4,
  off: 4,
};

export function severityOf(level: unknown): number | undefined {
  const name = String(level).toLowerCase();
  return Object.hasOwn(SEVERITY, name) ? SEVERITY[name as Threshold] : undefined;
}

export class EventBus {
  /** The driver's own messages below this are dropped. What a task prints always gets through. */
  minSeverity = SEVERITY.warn;
  /** False where a listener prints the messages, which would otherwise appear twice. */
  printsToConsole = true;
  /** It gets every event first, and does not count as a listener. */
  recorder: ((event: ContextEvent) => void) | undefined;
  readonly #listeners = new Map<EventName, Set<{ listener: (event: never) => void }>>();

  on<Name extends EventName>(name: Name, listener: (event: ContextEvent<Name>) => void): () => void {
    const subscriptions = this.#listeners.get(name) ?? new Set();
    const subscription = { listener };
    this.#listeners.set(name, subscriptions.add(subscription));
    return () => void subscriptions.delete(subscription);
  }

  hasListeners(name: EventName): boolean {
    return Boolean(this.#listeners.get(name)?.size);
  }

  emit<Name extends EventName>(type: Name, fields: EventFields[Name]): void {
    const event = { type, time: performance.timeOrigin + performance.now(), ...fields };
    for (const { listener } of [{ listener: this.recorder }, ...(this.#listeners.get(type) ?? [])]) {
      try {
        listener?.(event as never);
      } catch (thrown) {
        // A listener's fault is reported as any uncaught error is, and must not stop a job.
        queueMicrotask(() => {
          throw thrown;
        });
      }
    }
  }

  log(level: LogLevel, message: string): void {
    if (SEVERITY[level] >= this.minSeverity) this.#print({ level, message, source: 'driver', task: null });
  }

  /** Passes on what job code has printed in a worker. A resource's `close` runs in no task. */
  relay(level: LogLevel, message: string, task: EventFields['log']['task']): void {
    this.#print({ level, message, source: 'task', task });
  }

  #print(line: EventFields['log']): void {
    if (this.printsToConsole) console[line.level]('%s', `[tabcluster] ${line.message}`);
    this.emit('log', line);
  }
}

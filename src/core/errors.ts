export const ERROR_CODES = [
  'UNSHIPPABLE',
  'READ_ONLY',
  'DESTROYED',
  'TASK_FAILED',
  'CANCELLED',
  'STOPPED',
  'NO_EXECUTORS',
  'JOIN_REFUSED',
  'LIMIT',
  'BAD_INPUT',
  'ANALYSIS',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** Where in a job an error happened. */
export interface TaskOrigin {
  stageId: number;
  partitionId: number;
  /** How many times the task was tried. */
  attempts: number;
  /** The innermost line of the user's code, as `file:line`, when the error passed through any. */
  location?: string;
}

const BRAND = Symbol.for('tabcluster.error');

/** Every error that tabcluster raises. Branch on `code`: messages may be reworded. */
export class TabclusterError extends Error {
  override readonly name = 'TabclusterError';
  readonly code: ErrorCode;
  /** Present when the error was raised in a task. */
  declare readonly task?: TaskOrigin;

  constructor(code: ErrorCode, message: string, options: { cause?: unknown; task?: TaskOrigin } = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = code;
    if (options.task) this.task = options.task;
    Object.defineProperty(this, BRAND, { value: true });
  }

  /** @internal Each kernel is bundled with its own copy of this class, and `instanceof` holds across the copies. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

import type { LogLevel } from '../../core/executor.ts';
import type { FromWorker } from '../protocol.ts';

type LogLine = Extract<FromWorker, { kind: 'log' }>;

/** A log line for each record would flood the link and freeze the driver's page. */
const MAX_LINES_PER_TASK = 1000;
const MAX_LINE_LENGTH = 16_384;
const MAX_ITEMS = 100;
const MAX_DEPTH = 3;

const LEVELS = {
  debug: 'debug',
  log: 'info',
  info: 'info',
  dir: 'info',
  table: 'info',
  trace: 'info',
  warn: 'warn',
  error: 'error',
} as const;

/** Sends what tasks write to the console on to the executor. */
export class TaskConsole {
  #lines = 0;
  readonly #post: (line: LogLine) => void;

  constructor(target: Console, post: (line: LogLine) => void) {
    this.#post = post;
    for (const [method, level] of Object.entries(LEVELS)) {
      target[method as keyof typeof LEVELS] = (...values: unknown[]) => this.#write(level, values);
    }
    target.assert = (holds, ...values: unknown[]) => {
      if (!holds) this.#write('error', [`Assertion failed. ${format(values)}`.trim()]);
    };
  }

  startTask(): void {
    this.#lines = 0;
  }

  #write(level: LogLevel, values: unknown[]): void {
    if (++this.#lines <= MAX_LINES_PER_TASK) {
      this.#post({ kind: 'log', level, message: format(values).slice(0, MAX_LINE_LENGTH) });
    } else if (this.#lines === MAX_LINES_PER_TASK + 1) {
      const message = `This task has logged ${MAX_LINES_PER_TASK} lines, and the rest are dropped.`;
      this.#post({ kind: 'log', level: 'warn', message });
    }
  }
}

/** As a console does, it fills the placeholders of a first string before it lists the rest. */
function format(values: unknown[]): string {
  if (values.length === 0) return '';
  const [first, ...rest] = values;
  const fill = (placeholder: string): string => {
    if (placeholder === '%%') return '%';
    if (rest.length === 0) return placeholder;
    const value = rest.shift();
    if (placeholder === '%c') return '';
    return placeholder === '%i' ? String(Number.parseInt(textOf(value), 10)) : textOf(value);
  };
  const head =
    typeof first === 'string' && rest.length > 0 ? first.replace(/%[sdifoOjc%]/g, fill) : textOf(first);
  return [head, ...rest.map(textOf)].join(' ');
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : show(value, 0);
}

function show(value: unknown, depth: number): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return `[Function ${value.name}]`;
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date';
  if (typeof value !== 'object' || value === null || value instanceof Error || value instanceof RegExp) {
    return Object.is(value, -0) ? '-0' : String(value);
  }
  const kind = value.constructor?.name ?? 'Object';
  if (depth > MAX_DEPTH) return `[${kind}]`;
  const isList = Symbol.iterator in value && ('length' in value || value instanceof Set);
  const source = isList || value instanceof Map ? (value as Iterable<unknown>) : Object.entries(value);
  const items: string[] = [];
  for (const item of source) {
    if (items.length === MAX_ITEMS) {
      items.push('…');
      break;
    }
    if (isList) items.push(show(item, depth + 1));
    else {
      const [key, field] = item as [unknown, unknown];
      items.push(
        `${value instanceof Map ? `${show(key, depth + 1)} =>` : `${key}:`} ${show(field, depth + 1)}`,
      );
    }
  }
  const label = kind === 'Object' || kind === 'Array' ? '' : `${kind} `;
  return isList ? `${label}[ ${items.join(', ')} ]` : `${label}{ ${items.join(', ')} }`;
}

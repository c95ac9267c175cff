import { signal } from '@preact/signals';
import type { Stream } from '../../script-console.ts';
import type { Result } from '../results/result.ts';

export type OutputItem =
  | { kind: 'line'; stream: Stream; text: string }
  | { kind: 'value'; text: string }
  | { kind: 'table'; result: Result; number: number }
  | { kind: 'file'; name: string; content: Blob }
  | { kind: 'folder'; path: string; files: number };

export type OutputEntry = OutputItem & { id: number };

export interface ShownOutput {
  entries: readonly OutputEntry[];
  /** How many earlier entries were dropped to make room. */
  dropped: number;
}

/** Tables and files count apart from lines, so that a flood of lines cannot push out a result. */
export const MAX_LINES = 1_000;
export const MAX_RESULTS = 20;
const MAX_LINE_CHARS = 5_000;
const PUBLISH_DELAY_MS = 50;

/** The latest output of one run. The page sees it change a few times a second, however fast it is written. */
export class OutputLog {
  readonly shown = signal<ShownOutput>({ entries: [], dropped: 0 });
  readonly #lines: OutputEntry[] = [];
  readonly #results: OutputEntry[] = [];
  #count = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  add(item: OutputItem): void {
    const id = this.#count++;
    if (item.kind === 'line' || item.kind === 'value') {
      if (this.#lines.push({ ...item, id, text: clip(item.text) }) > MAX_LINES) this.#lines.shift();
    } else if (this.#results.push({ ...item, id }) > MAX_RESULTS) this.#results.shift();
    this.#timer ??= setTimeout(() => this.publish(), PUBLISH_DELAY_MS);
  }

  publish(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const entries = [...this.#lines, ...this.#results].sort((a, b) => a.id - b.id);
    this.shown.value = { entries, dropped: this.#count - entries.length };
  }
}

export function clip(text: string): string {
  const over = text.length - MAX_LINE_CHARS;
  if (over <= 0) return text;
  return `${text.slice(0, MAX_LINE_CHARS)}… and ${over.toLocaleString('en')} more characters. save() keeps all of a long text.`;
}

import type { StageProgress } from '../ui/run-protocol.ts';
import type { Stream } from '../ui/script-console.ts';

const BAR_WIDTH = 20;
const ERASE_LINE = '\r\x1b[K';

/** Writes a run's output, and keeps a progress line under it when stderr is a terminal. */
export class Terminal {
  readonly showsProgress = Boolean(process.stderr.isTTY) && process.env.TERM !== 'dumb';
  #progressIsDrawn = false;

  write(stream: Stream, text: string): void {
    this.eraseProgress();
    (stream === 'out' ? process.stdout : process.stderr).write(text);
  }

  drawProgress(stages: readonly StageProgress[]): void {
    this.eraseProgress();
    if (!this.showsProgress || stages.length === 0) return;
    // A line that wraps cannot be erased.
    process.stderr.write(progressLine(stages).slice(0, (process.stderr.columns || 80) - 1));
    this.#progressIsDrawn = true;
  }

  eraseProgress(): void {
    if (this.#progressIsDrawn) process.stderr.write(ERASE_LINE);
    this.#progressIsDrawn = false;
  }
}

function progressLine(stages: readonly StageProgress[]): string {
  const done = stages.reduce((total, stage) => total + stage.done, 0);
  const tasks = stages.reduce((total, stage) => total + stage.tasks, 0);
  const bar = '='.repeat(Math.floor((BAR_WIDTH * done) / Math.max(tasks, 1))).padEnd(BAR_WIDTH);
  const names = stages.map(({ name }) => name.replace(/\p{Cc}/gu, ' ')).join(', ');
  return `[${bar}] ${done}/${tasks} tasks  ${names}`;
}

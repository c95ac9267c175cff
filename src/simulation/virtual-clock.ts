import type { Clock } from '../driver/clock.ts';

const TICK_MS = 500;

interface Entry {
  readonly time: number;
  readonly order: number;
  readonly action: () => void;
}

function isBefore(a: Entry, b: Entry): boolean {
  return a.time < b.time || (a.time === b.time && a.order < b.order);
}

/** Simulated time: a heap of what is yet to happen. Things due at the same moment keep their order. */
export class VirtualClock implements Clock {
  readonly #heap: Entry[] = [];
  #time = 0;
  #count = 0;

  now(): number {
    return this.#time;
  }

  at(time: number, action: () => void): void {
    const heap = this.#heap;
    const entry = { time, order: this.#count++, action };
    let index = heap.length;
    for (; index > 0 && isBefore(entry, heap[(index - 1) >> 1] as Entry); index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1] as Entry;
    heap[index] = entry;
  }

  after(delayMs: number, action: () => void): void {
    this.at(this.#time + delayMs, action);
  }

  everyTick(tick: () => void): () => void {
    let isStopped = false;
    const next = (): void => {
      if (isStopped) return;
      this.after(TICK_MS, next);
      tick();
    };
    this.after(TICK_MS, next);
    return () => {
      isStopped = true;
    };
  }

  /** Does the next thing. False when nothing is left. */
  step(): boolean {
    const heap = this.#heap;
    const [first, last] = [heap[0], heap.pop()];
    if (!first || !last) return false;
    for (let index = 0; index < heap.length; ) {
      let child = 2 * index + 1;
      if (child + 1 < heap.length && isBefore(heap[child + 1] as Entry, heap[child] as Entry)) child++;
      const moves = child < heap.length && isBefore(heap[child] as Entry, last);
      heap[index] = moves ? (heap[child] as Entry) : last;
      index = moves ? child : heap.length;
    }
    this.#time = first.time;
    first.action();
    return true;
  }
}

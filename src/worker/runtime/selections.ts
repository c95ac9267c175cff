/** The executors' half of the actions that keep a few records: the first in some order, or a random sample. */

import { copyValue } from '../../core/codec/copy.ts';
import { compareKeys } from '../../core/order.ts';
import { Random } from '../../core/random.ts';
import type { CodeId, Summary } from '../../core/task.ts';
import { checkNotPromise, type Fragment } from './loop.ts';
import { LOCAL_TOTAL, type Summariser, summariser } from './summariser.ts';

export function selectionFor(
  summary: Extract<Summary, { kind: 'first' | 'reservoir' }>,
  partition: number,
  calling: (code: CodeId) => Omit<Fragment, 'each'>,
): Summariser {
  switch (summary.kind) {
    case 'first': {
      const best = new Best(summary.count, summary.ascending);
      const each = `const $key = $fn(x); ${checkNotPromise('$key')} $.best.offer($key, x);`;
      const key = summary.key === null ? { each: '$.best.offer(x, x);' } : { each, ...calling(summary.key) };
      return summariser({ ...key, best, result: () => best.entries() });
    }
    case 'reservoir': {
      const best = new Best(summary.count, true);
      return summariser({
        ...LOCAL_TOTAL,
        each: '$total++; $.best.offer($.random.next(), x);',
        best,
        random: new Random(summary.seed, partition),
        total: 0,
        result(): unknown[] {
          return [this.total, ...best.entries()];
        },
      });
    }
  }
}

/** The first `count` records by key. Of records with equal keys, the earlier comes first. */
class Best {
  #kept: [key: unknown, record: unknown][] = [];
  /** The last entry that was kept when the list was last cut to `count`. A record that does not sort before it is dropped. */
  #cutOff: [key: unknown, record: unknown] | undefined;
  readonly #sign: number;
  readonly #count: number;

  constructor(count: number, ascending: boolean) {
    this.#count = count;
    this.#sign = ascending ? 1 : -1;
  }

  offer(key: unknown, record: unknown): void {
    if (this.#cutOff && this.#sign * compareKeys(key, this.#cutOff[0]) >= 0) return;
    if (this.#kept.push([copyValue(key), copyValue(record)]) >= this.#count * 2)
      this.#cutOff = this.entries().at(-1);
  }

  entries(): [key: unknown, record: unknown][] {
    this.#kept = this.#kept.sort((a, b) => this.#sign * compareKeys(a[0], b[0])).slice(0, this.#count);
    return this.#kept;
  }
}

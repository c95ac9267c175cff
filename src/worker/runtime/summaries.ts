/** The consumers that reduce a partition to a few records: the executors' half of each action. */

import { copyValue } from '../../core/codec/copy.ts';
import { compareKeys } from '../../core/order.ts';
import { Random } from '../../core/random.ts';
import { addToMoments, emptyMoments } from '../../core/stats.ts';
import type { CodeId, Summary } from '../../core/task.ts';
import type { UpdateBuffer } from './accumulators.ts';
import { CombineTable } from './combine-table.ts';
import { faults } from './faults.ts';
import { COPY_RECORD, checkNotPromise, type Fragment } from './loop.ts';
import type { WorkerEnv } from './worker-env.ts';

export interface Summariser extends Fragment {
  result(): unknown[];
}

/** A total that lives in a local variable of the loop, where the engine keeps it in a register. */
const LOCAL_TOTAL = { before: 'let $total = $.total;', after: '$.total = $total;' };

/** Lets an object literal keep its own fields while it is checked as a summariser. */
function summariser<Fields>(fields: Fields & Summariser & ThisType<Fields>): Summariser {
  return fields;
}

export function summariserFor(
  summary: Summary,
  operator: string,
  updates: UpdateBuffer,
  env: WorkerEnv,
): Summariser {
  const calling = (code: CodeId): Omit<Fragment, 'each'> => ({ fn: env.code(code), code, updates, operator });
  switch (summary.kind) {
    case 'count':
      return summariser({ ...LOCAL_TOTAL, each: '$total++;', total: 0, result: totalAlone });
    case 'sum':
      return sum();
    case 'stats': {
      const moments = emptyMoments();
      return numbers(
        operator,
        (value) => addToMoments(moments, value),
        () => [moments],
      );
    }
    case 'extent': {
      let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
      const add = (value: number): void => {
        if (value < min) min = value;
        if (value > max) max = value;
      };
      return numbers('histogram', add, () => (min <= max ? [min, max] : []));
    }
    case 'count-keys': {
      const table = new CombineTable({ kind: 'count' }, operator, updates, env);
      return Object.assign(table, {
        result: () => table.index.keys.map((key, slot) => [key, table.totals[slot]]),
      });
    }
    case 'histogram':
      return histogram(summary.edges);
    case 'take': {
      const records: unknown[] = [];
      const each = 'if ($.records.push(x) >= $.count) return true;';
      return summariser({ each, unshare: COPY_RECORD, records, count: summary.count, result: () => records });
    }
    case 'foreach': {
      const each = `const $result = $fn(x); ${checkNotPromise('$result')}`;
      return { each, ...calling(summary.fn), result: () => [] };
    }
    case 'reduce':
      return summariser({
        ...calling(summary.fn),
        ...LOCAL_TOTAL,
        each: `if ($.isEmpty) { $.isEmpty = false; $total = copy(x); } else $total = $fn($total, x);
          ${checkNotPromise('$total')}`,
        unshare: COPY_RECORD,
        isEmpty: true as boolean,
        total: undefined as unknown,
        result(): unknown[] {
          return this.isEmpty ? [] : [this.total];
        },
      });
    case 'aggregate':
      return summariser({
        ...calling(summary.fn),
        ...LOCAL_TOTAL,
        each: `$total = $fn($total, x); ${checkNotPromise('$total')}`,
        unshare: COPY_RECORD,
        total: copyValue(env.code<unknown>(summary.zero)),
        result: totalAlone,
      });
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
        random: new Random(summary.seed, updates.partition),
        total: 0,
        result(): unknown[] {
          return [this.total, ...best.entries()];
        },
      });
    }
  }
}

function totalAlone(this: { total: unknown }): unknown[] {
  return [this.total];
}

/** Gives the sum of the numbers if there were any, and the sum of the bigints if there were any. */
function sum(): Summariser {
  let bigTotal: bigint | undefined;
  return summariser({
    before: 'let $total = $.total, $hasNumbers = $.hasNumbers;',
    each: "if (typeof x === 'number') { $total += x; $hasNumbers = true; } else $.addOther(x);",
    after: '$.total = $total; $.hasNumbers = $hasNumbers;',
    total: 0,
    hasNumbers: false as boolean,
    addOther(record: unknown): void {
      bigTotal = (bigTotal ?? 0n) + (typeof record === 'bigint' ? record : faults.notNumber(record, 'sum'));
    },
    result(): unknown[] {
      return [...(this.hasNumbers ? [this.total] : []), ...(bigTotal === undefined ? [] : [bigTotal])];
    },
  });
}

function numbers(operator: string, add: (value: number) => void, result: () => unknown[]): Summariser {
  const each = `$.add(typeof x === 'number' ? x : typeof x === 'bigint' ? Number(x) : faults.notNumber(x, $.operator));`;
  // As in PySpark, a histogram passes over missing values.
  const skip = operator === 'histogram' ? 'if (x === null || x === undefined) continue;' : '';
  return summariser({ each: `${skip} ${each}`, operator, add, result });
}

/** Each bucket holds its lower edge, and the last its upper edge too. */
function histogram(edges: number[]): Summariser {
  const counts = new Array<number>(edges.length - 1).fill(0);
  const add = (value: number): void => {
    if (!(value >= (edges[0] as number) && value <= (edges[counts.length] as number))) return;
    let [low, high] = [0, counts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (value >= (edges[middle] as number)) low = middle;
      else high = middle - 1;
    }
    (counts[low] as number)++;
  };
  return numbers('histogram', add, () => [counts]);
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

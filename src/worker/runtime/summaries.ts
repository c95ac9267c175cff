/** The consumers that reduce a partition to a few records: the executors' half of each action. */

import { copyValue } from '../../core/codec/copy.ts';
import type { CodeId, Summary } from '../../core/task.ts';
import type { UpdateBuffer } from './accumulators.ts';
import { CombineTable } from './combine-table.ts';
import { faults } from './faults.ts';
import { COPY_RECORD, checkNotPromise, type Fragment } from './loop.ts';
import { LOCAL_TOTAL, type Summariser, summariser } from './summariser.ts';
import type { WorkerEnv } from './worker-env.ts';

export async function summariserFor(
  summary: Summary,
  operator: string,
  updates: UpdateBuffer,
  env: WorkerEnv,
): Promise<Summariser> {
  const calling = (code: CodeId): Omit<Fragment, 'each'> => ({ fn: env.code(code), code, updates, operator });
  switch (summary.kind) {
    case 'count':
      return summariser({ ...LOCAL_TOTAL, each: '$total++;', total: 0, result: totalAlone });
    case 'sum':
      return sum();
    case 'count-keys': {
      const table = new CombineTable({ kind: 'count' }, operator, updates, env);
      return Object.assign(table, {
        result: () => table.index.keys.map((key, slot) => [key, table.totals[slot]]),
      });
    }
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
    case 'stats':
    case 'extent':
    case 'histogram':
      return (await import('./statistics.ts')).statisticsFor(summary, operator);
    case 'first':
    case 'reservoir':
      return (await import('./selections.ts')).selectionFor(summary, updates.partition, calling);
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

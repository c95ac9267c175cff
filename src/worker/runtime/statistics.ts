/** The executors' half of the actions that describe an RDD of numbers. */

import { addToMoments, emptyMoments } from '../../core/stats.ts';
import type { Summary } from '../../core/task.ts';
import { type Summariser, summariser } from './summariser.ts';

export function statisticsFor(
  summary: Extract<Summary, { kind: 'stats' | 'extent' | 'histogram' }>,
  operator: string,
): Summariser {
  switch (summary.kind) {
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
    case 'histogram':
      return histogram(summary.edges);
  }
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

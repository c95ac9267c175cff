/** The actions on RDDs of numbers. */

import { TabclusterError } from '../../core/errors.ts';
import { MAX_PARTITIONS } from '../../core/limits.ts';
import { emptyMoments, type Moments, mergeMoments } from '../../core/stats.ts';
import { badArgument, wholeNumber } from '../arguments.ts';
import type { Action } from './actions.ts';

/** With no records, all but `count` and `sum` are `NaN`. */
export interface Stats {
  count: number;
  sum: number;
  mean: number;
  min: number;
  max: number;
  /** Of the population: `variance` and `stdev` divide by the count. */
  variance: number;
  stdev: number;
  /** Of a sample: `sampleVariance` and `sampleStdev` divide by the count less one. */
  sampleVariance: number;
  sampleStdev: number;
}

export async function stats(action: Action): Promise<Stats> {
  const parts = await action.summarise<Moments>(() => ({ kind: 'stats' }));
  const { count, sum: total, squares, min, max } = parts.reduce(mergeMoments, emptyMoments());
  const variance = squares / count;
  const sampleVariance = count > 1 ? squares / (count - 1) : Number.NaN;
  return {
    count,
    sum: total,
    mean: total / count,
    min: count > 0 ? min : Number.NaN,
    max: count > 0 ? max : Number.NaN,
    variance,
    stdev: Math.sqrt(variance),
    sampleVariance,
    sampleStdev: Math.sqrt(sampleVariance),
  };
}

export async function histogram(
  action: Action,
  buckets: number | readonly number[],
): Promise<[number[], number[]]> {
  const edges = Array.isArray(buckets) ? checkedEdges(buckets) : await evenEdges(action, buckets as number);
  const parts = await action.summarise<number[]>(() => ({ kind: 'histogram', edges }));
  return [
    edges,
    parts.reduce((total, part) => total.map((count, bucket) => count + (part[bucket] as number))),
  ];
}

function checkedEdges(edges: readonly number[]): number[] {
  const rises = edges.every(
    (edge, index) => typeof edge === 'number' && (index === 0 || edge > (edges[index - 1] as number)),
  );
  if (edges.length >= 2 && rises) return [...edges];
  throw badArgument('The edges of histogram', 'two or more numbers in rising order', edges);
}

async function evenEdges(action: Action, buckets: number): Promise<number[]> {
  wholeNumber('The bucket count of histogram', buckets, 1, MAX_PARTITIONS);
  const ends = await action.summarise<number>(() => ({ kind: 'extent' }));
  if (ends.length === 0) throw action.emptyError('Give it the edges of the buckets instead of their count.');
  const [min, max] = [ends.reduce((a, b) => Math.min(a, b)), ends.reduce((a, b) => Math.max(a, b))];
  if (min === max) return [min, max];
  const width = (max - min) / buckets;
  if (!Number.isFinite(width)) {
    throw new TabclusterError(
      'BAD_INPUT',
      'histogram cannot space buckets evenly up to Infinity. Give it their edges.',
    );
  }
  return [...Array.from({ length: buckets }, (_, bucket) => min + bucket * width), max];
}

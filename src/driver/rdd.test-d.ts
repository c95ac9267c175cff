/** Checked by `npm run typecheck`, and never run. */

import { expectTypeOf } from 'vitest';
import type { Context } from './context.ts';
import type { RDD } from './rdd.ts';

declare const sc: Context;
declare const lines: RDD<string>;
declare const numbers: RDD<number>;
declare const prices: RDD<[string, number]>;
declare const names: RDD<readonly [string, string]>;
declare const rows: RDD<{ id: number; tags: string[] }>;

export function aDeclaredOrConstantTupleIsAPair(): void {
  const declared = lines.map((line): [string, number] => [line, 1]);
  expectTypeOf(declared.reduceByKey((a, b) => a + b)).toEqualTypeOf<RDD<[string, number]>>();
  const constant = rows.map(({ id, tags }) => [id, tags] as const);
  expectTypeOf(constant.groupByKey()).toEqualTypeOf<RDD<[number, string[][]]>>();
}

export function otherResultsKeepTheirTypes(): void {
  expectTypeOf(numbers.map((n) => [n])).toEqualTypeOf<RDD<number[]>>();
  expectTypeOf(numbers.map((n) => [n, n, n])).toEqualTypeOf<RDD<number[]>>();
  expectTypeOf(numbers.map((n) => (n > 0 ? [n, n] : []))).toEqualTypeOf<RDD<number[]>>();
  expectTypeOf(numbers.flatMap((n) => [n, n])).toEqualTypeOf<RDD<number>>();
  expectTypeOf(numbers.map(() => 1)).toEqualTypeOf<RDD<number>>();
  expectTypeOf(lines.map(Number)).toEqualTypeOf<RDD<number>>();
  expectTypeOf(lines.map((line) => line.split(','))).toEqualTypeOf<RDD<string[]>>();
  expectTypeOf(lines.map<{ id: number }>((line) => JSON.parse(line))).toEqualTypeOf<RDD<{ id: number }>>();
  expectTypeOf(lines.map((line) => JSON.parse(line)).first()).resolves.toBeAny();
  expectTypeOf(lines.flatMap((line) => JSON.parse(line) as Set<number>)).toEqualTypeOf<RDD<number>>();
}

export function promisesAreAwaited<Item>(generic: RDD<Item>): RDD<Item> {
  expectTypeOf(numbers.map(async (n) => String(n))).toEqualTypeOf<RDD<string>>();
  expectTypeOf(numbers.map((n) => (n > 0 ? n : Promise.resolve(0)))).toEqualTypeOf<RDD<number>>();
  expectTypeOf(numbers.map((n) => (n > 0 ? n : null))).toEqualTypeOf<RDD<number | null>>();
  expectTypeOf(numbers.map(async (n): Promise<[number, 1]> => [n, 1]).keys()).toEqualTypeOf<RDD<number>>();
  expectTypeOf(numbers.flatMap(async (n) => [n, n], { concurrency: 2 })).toEqualTypeOf<RDD<number>>();
  expectTypeOf(prices.mapValues(async (price) => [price])).toEqualTypeOf<RDD<[string, number[]]>>();
  expectTypeOf(prices.flatMapValues(async (price) => [price])).toEqualTypeOf<RDD<[string, number]>>();
  expectTypeOf(lines.mapBatches(8, async (batch) => batch.map(Number))).toEqualTypeOf<RDD<number>>();
  const model = sc.resource(async () => new Map<string, number>(), { close: (map) => map.clear() });
  expectTypeOf(model.value).toEqualTypeOf<Map<string, number>>();
  return generic.map((item) => item);
}

export function onlyPairsHaveTheByKeyMethods(): void {
  // @ts-expect-error a number is not a pair
  numbers.reduceByKey((a) => a);
  // @ts-expect-error an array of any length is not a pair
  lines.map((line) => line.split(',')).groupByKey();
  // @ts-expect-error a string is not a pair
  lines.collectAsMap();
  // @ts-expect-error the other side must hold pairs too
  prices.join(numbers);
  // @ts-expect-error the keys differ in type
  prices.join(numbers.keyBy((n) => n));
  // @ts-expect-error an object has no order
  rows.keyBy((row) => row).sortByKey();
  // @ts-expect-error strings have no sum
  lines.sum();
}

export function typesFlowThroughOperators(): void {
  expectTypeOf(prices.leftOuterJoin(names)).toEqualTypeOf<RDD<[string, [number, string | null]]>>();
  expectTypeOf(prices.cogroup(names)).toEqualTypeOf<RDD<[string, [number[], string[]]]>>();
  expectTypeOf(names.mapValues((name) => name.length).values()).toEqualTypeOf<RDD<number>>();
  expectTypeOf(prices.collectAsMap()).resolves.toEqualTypeOf<Map<string, number>>();
  expectTypeOf(numbers.randomSplit([1, 2])).toEqualTypeOf<[RDD<number>, RDD<number>]>();
  expectTypeOf(numbers.union(lines).filter((item) => typeof item === 'string')).toEqualTypeOf<RDD<string>>();
  expectTypeOf(sc.parallelize([1n, 2n]).sum()).resolves.toEqualTypeOf<bigint>();
}

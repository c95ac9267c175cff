/**
 * A function that returns promises is called ahead of the generated loop, which stays synchronous. The loop then
 * runs the same step as ever, with a function that only hands out the settled results.
 */

import { type FailedCall, overlap } from '../../core/overlap.ts';
import type { Calls } from '../../core/task.ts';
import type { Fragment } from './loop.ts';
import { Pipeline } from './pipeline.ts';
import { setAside } from './set-aside.ts';
import { locations } from './unpack-function.ts';
import type { WorkerEnv } from './worker-env.ts';

/**
 * Calls overlap within a group of records, and none is left open while other steps run, since an accumulator could
 * not tell whose update it got. A group grows to this many times `concurrency`, so that its last calls cost little.
 */
const MAX_GROUP_ROUNDS = 16;

type Fn = (record: unknown) => unknown;

/** Gives the pipeline and the fragment to use in the place of the given ones. */
export function withAwaitedCalls<Step extends Fragment>(
  input: Pipeline,
  fragment: Step,
  { kind, concurrency: given }: Calls & { kind: string },
  env: WorkerEnv,
): [Pipeline, Step] {
  const fn = fragment.fn as Fn;
  const { accumulators } = env;
  const concurrency = given ?? 1;
  const maxLength = concurrency > 1 ? concurrency * MAX_GROUP_ROUNDS : 1;
  const takesValue = kind.endsWith('Values');
  /** By the record's position in the partition. A reader that cannot wait has them all made before it takes any. */
  const results = new Map<number, unknown>();
  let failure: FailedCall | undefined;
  let called = 0;
  let replayed = 0;

  const call = async (record: unknown): Promise<unknown> => {
    // The loop reports a record that is no pair.
    if (takesValue && !(Array.isArray(record) && record.length === 2)) return undefined;
    const result = await fn(takesValue ? (record as unknown[])[1] : record);
    if (!fragment.nests || !(Symbol.asyncIterator in Object(result))) return result;
    const items: unknown[] = [];
    for await (const item of result as AsyncIterable<unknown>) items.push(setAside(item));
    return items;
  };
  async function* settled(): AsyncGenerator<unknown[]> {
    accumulators.hasAwaited = true;
    for await (const records of input.groups(concurrency, maxLength)) {
      accumulators.current = fragment.updates;
      const failed = await overlap(records.length, concurrency, async (index) =>
        results.set(called + index, await call(records[index])),
      );
      failure = failed && { ...failed, index: called + failed.index };
      called += records.length;
      yield records;
      if (failure) return;
    }
  }
  const replay = (): unknown => {
    if (failure?.index === replayed) throw failure.thrown;
    const result = results.get(replayed);
    results.delete(replayed++);
    return result;
  };
  const location = locations.get(fn);
  if (location) locations.set(replay, location);
  return [new Pipeline(settled(), undefined, accumulators), { ...fragment, fn: replay, code: null }];
}

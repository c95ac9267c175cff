/**
 * Generates one loop for a run of record steps and the consumer at its end. Chained generators took 23 times
 * as long over 5M numbers. The text is made of the constants here alone: all that is the user's reaches the
 * loop as an argument.
 */

import { copyValue } from '../../core/codec/copy.ts';
import { keysEqual } from '../../core/keys.ts';
import { Random } from '../../core/random.ts';
import { RecentlyUsed } from '../../core/recently-used.ts';
import type { CodeId, RecordStep, Step } from '../../core/task.ts';
import type { TaskAccumulators, UpdateBuffer } from './accumulators.ts';
import { faults } from './faults.ts';
import { type Piece, type PieceReader, readerOf } from './pieces.ts';
import type { WorkerEnv } from './worker-env.ts';

/**
 * A part of a loop. In its text, `x` is the record and `$` is the fragment itself; `$name` is a local variable of
 * this fragment. `continue` drops the record, and `return true` ends the partition early.
 */
export interface Fragment {
  readonly each: string;
  /** Runs before `each` where records may share objects. A fragment that keeps or changes a record copies it here. */
  readonly unshare?: string;
  /** Whether the records that it gives may share objects with each other. */
  readonly shares?: boolean;
  readonly before?: string;
  readonly after?: string;
  /** Whether `each` opens a loop of its own, which holds the fragments that follow. */
  readonly nests?: boolean;
  /** The user's function, as `$fn`. */
  readonly fn?: unknown;
  readonly code?: CodeId | null;
  /** Where the updates of the user's functions are counted. */
  readonly updates?: UpdateBuffer;
  /** What the user called, for messages. */
  readonly operator?: string;
}

export const CHECK_PAIR = 'if (!Array.isArray(x) || x.length !== 2) faults.notPair(x, $.operator);';

export const COPY_RECORD = 'x = copy(x);';

export function checkNotPromise(name: string): string {
  return `if (typeof ${name} === 'object' && ${name} instanceof Promise) faults.promise(${name}, $.operator, $fn);`;
}

const CHECK_ITERABLE = 'if ($items?.[Symbol.iterator] === undefined) $.notIterable($items, $fn);';

function restartIfPromise(name: string): string {
  return `if (typeof ${name} === 'object' && ${name} instanceof Promise) $.restart(${name});`;
}

const STEP_TEXT: Record<RecordStep['kind'], string> = {
  map: `x = $fn(x); ${restartIfPromise('x')}`,
  filter: `const $keep = $fn(x); if (!$keep) continue; ${restartIfPromise('$keep')}`,
  flatMap: `const $items = $fn(x); ${CHECK_ITERABLE} for (x of accumulators.within($.updates, $items)) {`,
  keyBy: `const $key = $fn(x); ${checkNotPromise('$key')} x = [$key, x];`,
  mapValues: `${CHECK_PAIR} const $value = $fn(x[1]); ${restartIfPromise('$value')} x = [x[0], $value];`,
  flatMapValues: `${CHECK_PAIR} const $key = x[0], $items = $fn(x[1]); ${CHECK_ITERABLE}
    for (const $value of accumulators.within($.updates, $items)) { x = [copy($key), $value];`,
  keys: `${CHECK_PAIR} x = x[0];`,
  values: `${CHECK_PAIR} x = x[1];`,
  pairs: CHECK_PAIR,
  asKey: 'x = [x, null];',
  lookup: `${CHECK_PAIR} if (!keysEqual($.key, x[0])) continue; x = x[1];`,
  sample: 'const $draw = $.random.next(); if ($draw < $.lower || $draw >= $.upper) continue;',
  resample: `const $record = x;
    for (let $left = $.random.poisson($.mean); $left > 0; $left--) { x = $left > 1 ? copy($record) : $record;`,
  zipWithIndex: 'x = [x, $.start++];',
};

export function isRecordStep(step: { kind: string }): step is RecordStep {
  return step.kind in STEP_TEXT;
}

export function fragmentFor(step: RecordStep & Step, updates: UpdateBuffer, env: WorkerEnv): Fragment {
  const { kind, operator } = step;
  const shares = kind === 'flatMap' || kind === 'flatMapValues';
  const fragment = { each: STEP_TEXT[kind], nests: shares || kind === 'resample', shares, operator };
  if ('fn' in step) {
    const code = step.fn;
    // A loop cannot wait, so the task starts again with this function awaited.
    const restart = (promise: unknown): never => {
      env.unawaited ??= { code, promise };
      throw new Error('A function returned a promise.');
    };
    const notIterable = (items: unknown, fn: object): never =>
      items instanceof Promise || Symbol.asyncIterator in Object(items)
        ? restart(items)
        : faults.notIterable(items, operator, fn);
    const calling = { fn: env.code(code), code, updates, restart, notIterable };
    return { ...fragment, ...calling };
  }
  const state = {
    ...step,
    key: 'key' in step ? env.code<unknown>(step.key) : undefined,
    random: 'seed' in step ? new Random(step.seed, updates.partition) : undefined,
  };
  return { ...state, ...fragment, updates: undefined };
}

type Keyword = 'function' | 'function*';

type Generated = (
  piece: Piece,
  from: number,
  to: number,
  fragments: readonly Fragment[],
  accumulators: TaskAccumulators,
) => unknown;

const generated = new RecentlyUsed<string, Generated>(256);

function generate(
  keyword: Keyword,
  fragments: readonly Fragment[],
  pieceReader: PieceReader,
  countsUpdates: boolean,
): Generated {
  const own = (text: string | undefined, index: number): string =>
    (text ?? '').replace(/\$\w*/g, (name) => `${name}_${index}`);
  const before = fragments.map((fragment, index) =>
    own(`const $ = fragments[${index}], $fn = $.fn; ${fragment.before ?? ''}`, index),
  );
  const each = fragments.map(({ each, updates }, index) =>
    own(`${countsUpdates && updates ? 'accumulators.current = $.updates; ' : ''}${each}`, index),
  );
  // Each set of functions gets a loop of its own, so that every call in it has one target and is inlined.
  const identity = fragments.map(({ code }) => code?.replace(/[^\w-]/g, '') ?? '').join(' ');
  const source = `'use strict'; // ${identity}
    return ${keyword} loop(piece, from, to, fragments, accumulators) {
      ${before.join('\n')}
      ${pieceReader.before}
      for (let index = from; index < to; index++) {
        ${pieceReader.next}
        ${each.join('\n')}
      ${'}'.repeat(1 + fragments.filter(({ nests }) => nests).length)}
      ${fragments.map(({ after }, index) => own(after, index)).join('\n')}
      return false;
    }\n//# sourceURL=tabcluster-loop`;
  return generated.get(source, () =>
    new Function('faults', 'keysEqual', 'copy', source)(faults, keysEqual, copyValue),
  );
}

/** Runs records from `from` up to `to` through the fragments. */
type Loop<Result> = (piece: Piece, from: number, to: number) => Result;

function compile<Result>(
  keyword: Keyword,
  fragments: readonly Fragment[],
  accumulators: TaskAccumulators,
): Loop<Result> {
  const variants = new Map<string, Generated>();
  return (piece, from, to) => {
    const pieceReader = readerOf(piece);
    const loop =
      variants.get(pieceReader.before) ?? generate(keyword, fragments, pieceReader, accumulators.isActive);
    variants.set(pieceReader.before, loop);
    return loop(piece, from, to, fragments, accumulators) as Result;
  };
}

/** A loop that gives true when its last fragment wants no more. */
export function fuse(fragments: readonly Fragment[], accumulators: TaskAccumulators): Loop<boolean> {
  return compile('function', fragments, accumulators);
}

/**
 * A loop that computes each record when it is asked for.
 * @param reader where accumulator updates go once a record has been handed to the caller
 */
export function fuseLazily(
  fragments: readonly Fragment[],
  accumulators: TaskAccumulators,
  reader?: UpdateBuffer,
): (piece: Piece) => Generator<unknown> {
  const loop = compile<Generator<unknown>>(
    'function*',
    [...fragments, { each: 'yield x;', updates: reader }],
    accumulators,
  );
  return (piece) => loop(piece, 0, piece.length);
}

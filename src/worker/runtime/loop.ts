/**
 * Generates one loop for a run of record steps and the consumer at its end. Chained generators took 23 times
 * as long over 5M numbers. The text is made of the constants here alone: all that is the user's reaches the
 * loop as an argument.
 */

import type { Batch } from '../../core/codec/records.ts';
import { keysEqual } from '../../core/keys.ts';
import { Random } from '../../core/random.ts';
import { RecentlyUsed } from '../../core/recently-used.ts';
import type { CodeId, RecordStep, Step } from '../../core/task.ts';
import { faults } from './faults.ts';
import type { Library } from './library.ts';
import type { Scope, Tallies } from './tallies.ts';

/** Numbers that are computed as they are needed: item `i` is `start + (offset + i) * step`. */
export class Span {
  constructor(
    readonly start: number,
    readonly step: number,
    readonly offset: number,
    readonly length: number,
  ) {}
}

export type Piece = Batch | Span;

/**
 * A part of a loop. In its text, `x` is the record and `$` is the stage itself; `$name` is a local variable of
 * this stage. `continue` drops the record, and `return true` ends the partition early.
 */
export interface Stage {
  readonly each: string;
  readonly before?: string;
  readonly after?: string;
  /** Whether `each` opens a loop of its own, which holds the stages that follow. */
  readonly nests?: boolean;
  /** The user's function, as `$fn`. */
  readonly fn?: unknown;
  readonly code?: CodeId | null;
  /** Where the updates of the user's functions are counted. */
  readonly scope?: Scope;
  /** What the user called, for messages. */
  readonly operator?: string;
}

export const CHECK_PAIR = 'if (!Array.isArray(x) || x.length !== 2) faults.notPair(x, $.operator);';

export function checkNotPromise(name: string): string {
  return `if (typeof ${name} === 'object' && ${name} instanceof Promise) faults.promise(${name}, $.operator, $fn);`;
}

const CHECK_ITERABLE =
  'if ($items?.[Symbol.iterator] === undefined) faults.notIterable($items, $.operator, $fn);';

const STEP_TEXT: Record<RecordStep['kind'], string> = {
  map: `x = $fn(x); ${checkNotPromise('x')}`,
  filter: `const $keep = $fn(x); if (!$keep) continue; ${checkNotPromise('$keep')}`,
  flatMap: `const $items = $fn(x); ${CHECK_ITERABLE} for (x of $items) {`,
  keyBy: `const $key = $fn(x); ${checkNotPromise('$key')} x = [$key, x];`,
  mapValues: `${CHECK_PAIR} const $value = $fn(x[1]); ${checkNotPromise('$value')} x = [x[0], $value];`,
  flatMapValues: `${CHECK_PAIR} const $key = x[0], $items = $fn(x[1]); ${CHECK_ITERABLE}
    for (const $value of $items) { x = [$key, $value];`,
  keys: `${CHECK_PAIR} x = x[0];`,
  values: `${CHECK_PAIR} x = x[1];`,
  pairs: CHECK_PAIR,
  asKey: 'x = [x, null];',
  lookup: `${CHECK_PAIR} if (!keysEqual($.key, x[0])) continue; x = x[1];`,
  sample: 'const $draw = $.random.next(); if ($draw < $.lower || $draw >= $.upper) continue;',
  resample:
    'const $record = x; for (let $left = $.random.poisson($.mean); $left > 0; $left--) { x = $record;',
  zipWithIndex: 'x = [x, $.start++];',
};

export function isRecordStep(step: { kind: string }): step is RecordStep {
  return step.kind in STEP_TEXT;
}

export function stageFor(step: RecordStep & Step, scope: Scope, library: Library): Stage {
  const { kind, operator } = step;
  const nests = kind === 'flatMap' || kind === 'flatMapValues' || kind === 'resample';
  const stage = { each: STEP_TEXT[kind], nests, operator };
  if ('fn' in step) return { ...stage, fn: library.code(step.fn), code: step.fn, scope };
  const state = {
    ...step,
    key: 'key' in step ? library.code<unknown>(step.key) : undefined,
    random: 'seed' in step ? new Random(step.seed, scope.partition) : undefined,
  };
  return { ...state, ...stage, scope: undefined };
}

type Generated = (
  piece: Piece,
  from: number,
  to: number,
  stages: readonly Stage[],
  tallies: Tallies,
) => boolean;

const generated = new RecentlyUsed<string, Generated>(256);

function generate(stages: readonly Stage[], isSpan: boolean, countsUpdates: boolean): Generated {
  const own = (text: string | undefined, index: number): string =>
    (text ?? '').replace(/\$(\w*)/g, (_, name: string) => `${name || 'stage'}${index}`);
  const before = stages.map((stage, index) =>
    own(`const $ = stages[${index}], $fn = $.fn; ${stage.before ?? ''}`, index),
  );
  const each = stages.map(({ each, scope }, index) =>
    own(`${countsUpdates && scope ? 'tallies.current = $.scope; ' : ''}${each}`, index),
  );
  // Each set of functions gets a loop of its own, so that every call in it has one target and is inlined.
  const identity = stages.map(({ code }) => code?.replace(/[^\w-]/g, '') ?? '').join(' ');
  const source = `'use strict'; // ${identity}
    return function loop(piece, from, to, stages, tallies) {
      ${before.join('\n')}
      ${isSpan ? 'const { start, step, offset } = piece; from += offset; to += offset;' : ''}
      for (let index = from; index < to; index++) {
        let x = ${isSpan ? 'start + index * step' : 'piece[index]'};
        ${each.join('\n')}
      ${'}'.repeat(1 + stages.filter(({ nests }) => nests).length)}
      ${stages.map(({ after }, index) => own(after, index)).join('\n')}
      return false;
    }\n//# sourceURL=tabcluster-loop`;
  return generated.get(source, () => new Function('faults', 'keysEqual', source)(faults, keysEqual));
}

/** Runs records from `from` up to `to` through the stages. True when the last stage wants no more. */
export type Loop = (piece: Piece, from: number, to: number) => boolean;

export function fuse(stages: readonly Stage[], tallies: Tallies): Loop {
  const variants: Generated[] = [];
  return (piece, from, to) => {
    const isSpan = piece instanceof Span;
    const loop = variants[Number(isSpan)] ?? generate(stages, isSpan, tallies.isActive);
    variants[Number(isSpan)] = loop;
    return loop(piece, from, to, stages, tallies);
  };
}

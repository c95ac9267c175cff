/** Chains of RDD transformations. */

import { type Call, call, SC, type Term } from '../program.ts';
import { valuesOf } from './domains.ts';
import type { Draft } from './draft.ts';

/** `pairs` have whole numbers as values, and `other` is whatever only an action can follow. */
export type Shape = 'wholes' | 'words' | 'pairs' | 'other';

export interface Chain {
  readonly term: Term;
  readonly shape: Shape;
  /** What is the same on both sides: the records, their order too, or even their partitions. */
  readonly fixed: 'records' | 'order' | 'partitions';
}

const WHOLES = [0, 1, 1, 2, 3, 4, 5, 7, 10, 12, -1, -3, -8, 99];
const KEY_POOLS: readonly (readonly Term[])[] = [
  [0, 1, 2, 10, -3],
  ['a', 'B', '', 'é', 'ｚ', '😀'],
  [1, '1', null, '', 'null'],
  ['0', '-0', '0.5', '1e21', '-Infinity'].map((double) => ({ double })),
  ['9007199254740992', '9007199254740993', '-9223372036854775808'].map((long) => ({ long })),
  [
    ['a', 1],
    ['a', 2],
    ['b', 1],
    ['a', 10],
  ],
];
/** Python cannot order the keys of this pool. */
const UNSORTABLE = KEY_POOLS[2];

export const fn = (name: string): Term => ({ fn: name });
const withOptions = (term: Call, options: Record<string, Term>): Call => ({ ...term, options });

export class ChainWriter {
  /** Whether `keyBy` or the like has made keys, which then may not be ordered with those of the pool. */
  #hasOwnKeys = false;

  readonly keys: readonly Term[];
  readonly #draft: Draft;

  constructor(draft: Draft) {
    this.#draft = draft;
    this.keys = draft.dice.pick(KEY_POOLS);
  }

  source(shape: Shape, count = this.#draft.dice.chance(0.07) ? 0 : this.#draft.dice.between(3, 10)): Chain {
    const { dice } = this.#draft;
    const partitions = dice.between(1, 3);
    if (shape === 'wholes' && dice.chance(0.2)) {
      const step = dice.pick([1, 3, -2]);
      return { term: call(SC, 'range', 2, 2 + count * step, step, partitions), shape, fixed: 'partitions' };
    }
    const items = dice.times(count, count, (): Term => {
      if (shape === 'words') return dice.pick(valuesOf('string'));
      return shape === 'pairs' ? [dice.pick(this.keys), dice.pick(WHOLES)] : dice.pick(WHOLES);
    });
    return { term: call(SC, 'parallelize', items, partitions), shape, fixed: 'partitions' };
  }

  extend(chain: Chain): Chain {
    const { dice } = this.#draft;
    const own = { wholes: this.#onWholes, words: this.#onWords, pairs: this.#onPairs, other: this.#onAny };
    const next = dice.pick((dice.chance(0.35) ? this.#onAny : own[chain.shape]).call(this, chain))();
    if (next.shape === 'pairs' && chain.shape !== 'pairs') this.#hasOwnKeys = true;
    return next;
  }

  #onAny(chain: Chain): (() => Chain)[] {
    const { dice } = this.#draft;
    const { term, shape, fixed } = chain;
    const inOrder = fixed === 'records' ? fixed : 'order';
    const other = () => this.source(shape).term;
    const steps: (() => Chain)[] = [
      () => ({ term: call(term, 'union', other()), shape, fixed }),
      () => ({ term: call(SC, 'union', [term, other(), term]), shape, fixed }),
      () => this.#shuffled(call(term, 'distinct'), shape),
      () => ({ term: call(term, 'intersection', other()), shape, fixed: 'records' }),
      () => this.#shuffled(call(term, 'subtract', other()), shape),
      () => ({
        term: call(term, 'cartesian', this.source('wholes', 2).term),
        shape: 'other',
        fixed: 'records',
      }),
      () => ({ term: call(term, 'repartition', dice.between(1, 3)), shape, fixed: 'records' }),
      () => ({ term: call(term, 'coalesce', dice.between(1, 2)), shape, fixed: inOrder }),
      () => ({ ...chain, term: call(term, dice.pick(['cache', 'persist'])) }),
      () => ({ ...chain, term: call(call(call(term, 'setName', 'kept'), 'cache'), 'unpersist') }),
      // The two random number generators differ, so only what holds for any of them is compared.
      () => ({ ...chain, term: withOptions(call(term, 'sample', dice.pick([0, 1, 1])), { seed: 5 }) }),
      () => ({ term: call(SC, 'union', call(term, 'randomSplit', [1, 2])), shape, fixed: 'records' }),
    ];
    if (fixed === 'records') return steps;
    steps.push(() => ({ term: call(term, 'zipWithIndex'), shape: 'other', fixed }));
    if (fixed === 'order') return steps;
    const placed: (() => Chain)[] = [
      () => ({ term: call(term, 'glom'), shape: 'other', fixed }),
      () => ({ term: call(term, 'mapPartitions', fn('countAll')), shape: 'wholes', fixed }),
      () => ({ term: call(term, 'mapPartitionsWithIndex', fn('tagWithIndex')), shape: 'other', fixed }),
      () => ({ term: call(term, 'zip', call(term, 'map', fn('isMissing'))), shape: 'other', fixed }),
    ];
    return [...steps, ...placed, ...placed];
  }

  #onWholes({ term, fixed }: Chain): (() => Chain)[] {
    const { dice } = this.#draft;
    const narrow =
      (name: string, using: Term, shape: Shape = 'wholes') =>
      () => ({ term: call(term, name, using), shape, fixed });
    return [
      narrow('map', fn('orZeroPlusOne')),
      narrow('filter', fn('isEven')),
      narrow('flatMap', fn('upToRemainder')),
      narrow('keyBy', fn('remainder'), 'pairs'),
      () =>
        narrow('map', {
          fn: 'lookUpIn',
          using: this.#draft.bind('shared', call(SC, 'broadcast', [4, -2, 9])),
        })(),
      () => this.#summed(this.#shuffled(call(term, 'groupBy', fn('remainder')), 'pairs')),
      () => this.#sorted(call(term, 'sortBy', fn(dice.pick(['negate', 'identity']))), 'wholes'),
    ];
  }

  #onWords({ term, fixed }: Chain): (() => Chain)[] {
    return [
      () => ({ term: call(term, 'flatMap', fn('splitAtCommas')), shape: 'words', fixed }),
      () => ({ term: call(term, 'flatMap', fn('codePointsOrNull')), shape: 'wholes', fixed }),
      () => ({ term: call(term, 'map', fn('withOne')), shape: 'pairs', fixed }),
      () => this.#sorted(call(term, 'sortBy', fn('identity')), 'words'),
    ];
  }

  #onPairs({ term, fixed }: Chain): (() => Chain)[] {
    const { dice } = this.#draft;
    const other = () => this.source('pairs').term;
    const byKey =
      (name: string, ...args: Term[]) =>
      () =>
        this.#shuffled(call(term, name, ...args), 'pairs');
    const joined = (name: string) => () =>
      this.#summed(this.#shuffled(call(term, name, other()), 'other'), 0.4);
    const steps: (() => Chain)[] = [
      () => ({ term: call(term, 'mapValues', fn('negate')), shape: 'pairs', fixed }),
      () => ({ term: call(term, 'flatMapValues', fn('upToRemainder')), shape: 'pairs', fixed }),
      () => ({ term: call(term, 'keys'), shape: 'other', fixed }),
      () => ({ term: call(term, 'values'), shape: 'wholes', fixed }),
      () => ({ term: call(term, 'partitionBy', dice.between(1, 3)), shape: 'pairs', fixed: 'records' }),
      byKey('reduceByKey', fn(dice.pick(['add', 'larger']))),
      byKey('foldByKey', 0, fn('add')),
      byKey('aggregateByKey', 0, fn('addSquare'), fn('add')),
      byKey('combineByKey', fn('square'), fn('addSquare'), fn('add')),
      () => byKey('subtractByKey', this.source('pairs', 2).term)(),
      () => this.#summed(byKey('groupByKey')()),
      () => ({
        term: call(call(term, 'cogroup', other()), 'mapValues', fn('sortEach')),
        shape: 'other',
        fixed: 'records',
      }),
      ...['join', 'leftOuterJoin', 'rightOuterJoin', 'fullOuterJoin'].map(joined),
    ];
    if (this.keys === UNSORTABLE || this.#hasOwnKeys) return steps;
    // Spark leaves equal keys in any order.
    return [...steps, () => this.#sorted(call(call(term, 'reduceByKey', fn('add')), 'sortByKey'), 'pairs')];
  }

  #shuffled(term: Call, shape: Shape): Chain {
    const { dice } = this.#draft;
    return { term: withOptions(term, { partitions: dice.between(1, 3) }), shape, fixed: 'records' };
  }

  #sorted(term: Call, shape: Shape): Chain {
    const { dice } = this.#draft;
    return {
      term: withOptions(term, { ascending: dice.chance(0.5), partitions: dice.between(1, 3) }),
      shape,
      fixed: 'order',
    };
  }

  #summed(chain: Chain, probability = 1): Chain {
    if (!this.#draft.dice.chance(probability)) return chain;
    return { ...chain, term: call(chain.term, 'mapValues', fn('sumPresent')), shape: 'pairs' };
  }
}

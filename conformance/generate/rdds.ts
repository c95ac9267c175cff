/** Programs of RDD transformations that end in an action. */

import { call, type Outcome, SC, type Term } from '../program.ts';
import type { Draft } from './draft.ts';
import { type Chain, ChainWriter, fn } from './rdd-chains.ts';

/** The actions take turns, so that a few hundred programs reach them all. */
const ACTIONS =
  `count isEmpty toLocalIterator takeSample foreach foreachPartition first take min max top takeOrdered
  countByValue countByKey lookup collectAsMap reduce treeReduce fold aggregate treeAggregate sum mean variance
  stdev stats histogram failure doubles`.split(/\s+/);
/** These take records of any shape. */
const GENERAL = ['collect', ...ACTIONS.slice(0, ACTIONS.indexOf('first'))];

export function rddProgram(draft: Draft, turn: number): Outcome {
  const { dice } = draft;
  const action = turn % 2 === 0 ? 'collect' : (ACTIONS[(turn >> 1) % ACTIONS.length] as string);
  if (action === 'doubles') return doublesProgram(draft);
  const writer = new ChainWriter(draft);
  let chain = writer.source(dice.pick(['wholes', 'wholes', 'words', 'pairs', 'pairs', 'pairs']));
  for (let left = dice.between(2, 4); left > 0 && chain.shape !== 'other'; left--) {
    const next = writer.extend(chain);
    if (next.shape !== 'other' || GENERAL.includes(action)) chain = next;
  }
  return acted(draft, chain, action, dice.pick(writer.keys));
}

function acted(draft: Draft, chain: Chain, action: string, key: Term): Outcome {
  const { dice } = draft;
  const { term, shape, fixed } = chain;
  const inOrder = fixed !== 'records';
  const on = (rdd: Term, ...args: Term[]): Outcome => ({ result: call(rdd, action, ...args), ordered: true });
  const wholes = asWholes(chain);
  const sortable = shape === 'words' ? term : wholes;
  const pairs = shape === 'pairs' ? term : call(term, 'map', fn('withOne'));
  switch (action) {
    case 'collect':
    case 'toLocalIterator':
      return { ...on(term), ordered: inOrder };
    case 'count':
    case 'isEmpty':
      return on(term);
    case 'takeSample':
      return { ...on(term, 1000), ordered: false };
    case 'foreach':
    case 'foreachPartition': {
      const using = draft.bind('total', call(SC, 'accumulator', 0));
      draft.bind('_', call(term, action, { fn: action === 'foreach' ? 'countInto' : 'countAllInto', using }));
      return { result: call(using, 'value'), ordered: true };
    }
    case 'first':
    case 'take': {
      const args = action === 'take' ? [dice.between(0, 4)] : [];
      return on(inOrder ? term : call(sortable, 'sortBy', fn('identity')), ...args);
    }
    case 'min':
    case 'max':
      return on(sortable);
    case 'top':
    case 'takeOrdered':
      return on(sortable, dice.between(1, 4));
    case 'countByValue':
      return { ...on(term), ordered: false };
    case 'countByKey':
      return { ...on(pairs), ordered: false };
    case 'lookup':
      return { ...on(pairs, shape === 'pairs' ? key : 1), ordered: inOrder };
    case 'collectAsMap':
      // The last value of a key wins.
      return { ...on(inOrder ? pairs : call(pairs, 'reduceByKey', fn('add'))), ordered: false };
    case 'reduce':
    case 'treeReduce':
      return on(wholes, fn('add'));
    case 'fold':
      // The zero is added once for each partition, and once more.
      return on(wholes, fixed === 'partitions' ? 100 : 0, fn('add'));
    case 'aggregate':
    case 'treeAggregate':
      return on(wholes, 0, fn('addSquare'), fn('add'));
    case 'histogram':
      return on(wholes, dice.pick<Term>([1, 2, 4, [0, 2, 10], [-10, 0, 10, 20]]));
    case 'failure':
      return { result: call(call(wholes, 'map', fn('refuseOdd')), 'count'), ordered: true };
    default:
      return on(wholes);
  }
}

function asWholes({ term, shape }: Chain): Term {
  if (shape === 'pairs') return call(term, 'values');
  return shape === 'words' ? call(term, 'flatMap', fn('codePointsOrNull')) : term;
}

/** Doubles that add up exactly in any order, or else to an infinity or NaN. */
function doublesProgram({ dice }: Draft): Outcome {
  const pool = ['0', '-0', '0.5', '-2.5', '0.125', '1024', dice.pick(['3', 'NaN', 'Infinity'])];
  const doubles = call(
    SC,
    'parallelize',
    dice.times(1, 8, () => ({ double: dice.pick(pool) })),
    dice.between(1, 3),
  );
  const halves = call(doubles, 'map', fn('halfOrNull'));
  const result = dice.pick([
    call(halves, 'collect'),
    call(halves, 'sum'),
    call(halves, 'histogram', [-1, 0, 1, 512]),
  ]);
  return { result, ordered: true };
}

import type { Family, Outcome, Program } from '../program.ts';
import { aggregatesProgram } from './aggregates.ts';
import { Dice } from './dice.ts';
import { Draft } from './draft.ts';
import { joinsProgram } from './joins.ts';
import { mistakesProgram } from './mistakes.ts';
import { rddProgram } from './rdds.ts';
import { expressionsProgram, transformationsProgram } from './transformations.ts';

const WRITERS: Record<Family, (draft: Draft, turn: number) => Outcome> = {
  rdd: rddProgram,
  expressions: expressionsProgram,
  transformations: transformationsProgram,
  joins: joinsProgram,
  aggregates: aggregatesProgram,
  mistakes: mistakesProgram,
};

const ROTA: readonly Family[] = [
  ...(['rdd', 'expressions', 'joins', 'transformations', 'rdd', 'expressions', 'aggregates'] as const),
  ...(['rdd', 'expressions', 'joins', 'transformations', 'rdd', 'aggregates', 'mistakes'] as const),
];

/** A program depends only on the seed and its own index. */
export function generate(seed: number, count: number): Program[] {
  const turns = new Map<Family, number>();
  return Array.from({ length: count }, (_, index) => {
    const family = ROTA[index % ROTA.length] as Family;
    const turn = turns.get(family) ?? 0;
    turns.set(family, turn + 1);
    const draft = new Draft(new Dice(seed, index));
    return { family, ...WRITERS[family](draft, turn), steps: draft.steps };
  });
}

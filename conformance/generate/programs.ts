import type { Family, Outcome, Program } from '../program.ts';
import { aggregatesProgram } from './aggregates.ts';
import { decimalsProgram } from './decimals.ts';
import { Dice } from './dice.ts';
import { Draft } from './draft.ts';
import { joinsProgram } from './joins.ts';
import { mistakesProgram } from './mistakes.ts';
import { queriesProgram } from './queries.ts';
import { rddProgram } from './rdds.ts';
import { expressionsProgram, transformationsProgram } from './transformations.ts';
import { windowsProgram } from './windows.ts';

const WRITERS: Record<Family, (draft: Draft, turn: number) => Outcome> = {
  rdd: rddProgram,
  expressions: expressionsProgram,
  transformations: transformationsProgram,
  joins: joinsProgram,
  aggregates: aggregatesProgram,
  mistakes: mistakesProgram,
  queries: queriesProgram,
  windows: windowsProgram,
  decimals: decimalsProgram,
};

const ROTA: readonly Family[] = [
  ...(['rdd', 'expressions', 'joins', 'transformations', 'rdd', 'expressions', 'aggregates'] as const),
  ...(['rdd', 'expressions', 'joins', 'transformations', 'rdd', 'aggregates', 'mistakes'] as const),
];

const SQL_ROTA: readonly Family[] = ['queries', 'windows', 'queries', 'decimals'];

/** A program depends only on the seed and its own index. Every third is SQL text. */
export function generate(seed: number, count: number): Program[] {
  const turns = new Map<Family, number>();
  return Array.from({ length: count }, (_, index) => {
    const thirds = Math.floor((index + 1) / 3);
    const [rota, place] = index % 3 === 2 ? [SQL_ROTA, thirds - 1] : [ROTA, index - thirds];
    const family = rota[place % rota.length] as Family;
    const turn = turns.get(family) ?? 0;
    turns.set(family, turn + 1);
    const draft = new Draft(new Dice(seed, rota === ROTA ? place : -1 - place));
    return { family, ...WRITERS[family](draft, turn), steps: draft.steps };
  });
}

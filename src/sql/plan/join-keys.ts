/** Finds the equalities in a join's condition that a hash table can serve. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { allOf, conjunctsOf, readsOnly } from '../expressions/terms.ts';
import type { JoinType, PlanOf } from './logical.ts';

export type Side = 'left' | 'right';
export type KeyPair = Readonly<Record<Side, Expression>> & { readonly isNullSafe: boolean };

export interface JoinTerms {
  readonly pairs: readonly KeyPair[];
  /** What a pair of rows with equal keys must also meet. */
  readonly rest: Expression | null;
}

export const SIDES: readonly Side[] = ['left', 'right'];

export function otherSide(side: Side): Side {
  return side === 'left' ? 'right' : 'left';
}

export function isInner(type: JoinType): boolean {
  return type === 'inner' || type === 'cross';
}

/** Whether a row of that side counts for nothing unless it has a match. */
export function needsMatch(type: JoinType, side: Side): boolean {
  return type !== 'full' && type !== side && (type !== 'left_anti' || side === 'right');
}

/** An integer that is cast to a long is held and hashed just as it was, so a key needs no such cast. */
export function withoutWidening(key: Expression): Expression {
  const operand = key.kind === 'call' && key.name === 'cast' ? key.args[0] : undefined;
  return key.type.kind === 'long' && operand?.type.kind === 'integer' ? operand : key;
}

const known = new WeakMap<PlanOf<'join'>, JoinTerms>();

export function termsOf(join: PlanOf<'join'>): JoinTerms {
  const terms = known.get(join) ?? takeApart(join);
  known.set(join, terms);
  return terms;
}

function takeApart({ condition, left, right }: PlanOf<'join'>): JoinTerms {
  const pairs: KeyPair[] = [];
  const rest = conjunctsOf(condition).filter((conjunct) => {
    if (conjunct.kind !== 'call' || (conjunct.name !== '=' && conjunct.name !== '<=>')) return true;
    const ours = conjunct.args.find((arg) => readsOnly(arg, left.output));
    const theirs = conjunct.args.find((arg) => readsOnly(arg, right.output));
    if (!ours || !theirs) return true;
    const isNullSafe = conjunct.name === '<=>';
    pairs.push({ left: withoutWidening(ours), right: withoutWidening(theirs), isNullSafe });
    return false;
  });
  return { pairs, rest: allOf(rest) };
}

/** The pairs of plain columns that are equal, and not NULL, in all rows that match. */
export function equalColumnsOf(join: PlanOf<'join'>): Record<Side, Attribute>[] {
  return termsOf(join).pairs.flatMap(({ left, right, isNullSafe }) =>
    !isNullSafe && left.kind === 'attribute' && right.kind === 'attribute' ? [{ left, right }] : [],
  );
}

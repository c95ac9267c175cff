/** What share of rows meets a condition. Values are taken to be spread evenly, and columns to be independent. */

import type { Expression } from '../../columns/expression.ts';
import { conjunctsOf } from '../expressions/terms.ts';
import { withoutWidening } from './join-keys.ts';
import {
  type ColumnEstimate,
  isWhole,
  type RowEstimate,
  rowEstimate,
  thinned,
  valuesOf,
} from './row-estimate.ts';

/** The shares that are assumed where statistics say nothing. */
const EQUAL_SHARE = 0.05;
const PATTERN_SHARE = 0.1;
const OTHER_SHARE = 0.4;

const PATTERNS = new Set(['like', 'ilike', 'rlike', 'contains', 'startswith', 'endswith']);
export const MIRRORED = { '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

/** The share of rows that meet a condition, and what is then left of the one column that it tests. */
interface Outcome {
  readonly share: number;
  readonly narrowed?: readonly [id: number, column: ColumnEstimate];
}

function equalShare({ distinct, isCounted, range }: ColumnEstimate): number {
  return isCounted || range ? 1 / distinct : Math.max(1 / distinct, EQUAL_SHARE);
}

function within(
  column: ColumnEstimate,
  operator: string,
  bound: number,
  step: number,
): [share: number, column: ColumnEstimate] {
  const [min, max] = column.range as readonly [number, number];
  const low = operator[0] === '>' ? Math.max(min, bound + (operator === '>' ? step : 0)) : min;
  const high = operator[0] === '<' ? Math.min(max, bound - (operator === '<' ? step : 0)) : max;
  if (high < low) return [0, column];
  const share = Math.max(1 / column.distinct, (high - low + step) / (max - min + step) || 0);
  return [share, { ...column, range: [low, high], distinct: Math.max(1, column.distinct * share) }];
}

function comparison(name: string, args: readonly Expression[], input: RowEstimate): Outcome {
  const isMirrored = name !== 'in' && args[0]?.kind === 'literal';
  const [first, ...others] = (isMirrored ? args.toReversed() : args) as [Expression, ...Expression[]];
  const operator = isMirrored ? MIRRORED[name as keyof typeof MIRRORED] : name;
  const subject = withoutWidening(first);
  const column = valuesOf(subject, input);
  const outcome = (share: number, left: ColumnEstimate): Outcome => ({
    share: share * (1 - column.nullShare),
    narrowed: subject.kind === 'attribute' ? [subject.id, { ...left, nullShare: 0 }] : undefined,
  });
  const [other] = others;
  if (operator === '=' && other && other.kind !== 'literal')
    return { share: Math.min(equalShare(column), equalShare(valuesOf(other, input))) };
  if (operator === '=' || operator === 'in') {
    const distinct = Math.max(1, Math.min(others.length, column.distinct));
    return outcome(Math.min(1, others.length * equalShare(column)), { ...column, distinct, isCounted: true });
  }
  if (other?.kind !== 'literal' || typeof other.value !== 'number' || !column.range)
    return { share: OTHER_SHARE };
  return outcome(...within(column, operator, other.value, Number(isWhole(subject.type))));
}

function outcomeOf(condition: Expression, input: RowEstimate): Outcome {
  if (condition.kind === 'literal') return { share: Number(condition.value === 1) };
  if (condition.kind !== 'call') return { share: OTHER_SHARE };
  const { name, args } = condition;
  const [first] = args as [Expression];
  switch (name) {
    case 'and':
      return { share: filterEstimate(input, condition).share };
    case 'or':
      return { share: 1 - args.reduce((none, arg) => none * (1 - outcomeOf(arg, input).share), 1) };
    case 'not':
      return { share: 1 - outcomeOf(first, input).share };
    case 'isnull':
      return { share: valuesOf(first, input).nullShare || EQUAL_SHARE };
    case 'isnotnull':
      return { share: 1 - valuesOf(first, input).nullShare };
    case '<=>':
      return comparison('=', args, input);
    default:
      if (name === 'in' || Object.hasOwn(MIRRORED, name)) return comparison(name, args, input);
      return { share: PATTERNS.has(name) ? PATTERN_SHARE : OTHER_SHARE };
  }
}

/** The rows of which that share is kept, by a test of the `narrowed` column if there is one. */
export function keeping(input: RowEstimate, { share, narrowed }: Outcome): RowEstimate {
  return rowEstimate(input.rows * share, (id) => {
    if (id === narrowed?.[0]) return narrowed[1];
    const column = input.column(id);
    return column && thinned(column, input.rows, share);
  });
}

/** The rows that meet a condition, and their share of all. */
export function filterEstimate(
  input: RowEstimate,
  condition: Expression | null,
): { readonly kept: RowEstimate; readonly share: number } {
  let [kept, share] = [input, 1];
  const narrowed = new Map<number, ColumnEstimate>();
  // Each test sees the ranges that earlier ones left, so that two bounds of one column make an interval.
  const tested: RowEstimate = { rows: input.rows, column: (id) => narrowed.get(id) ?? input.column(id) };
  for (const conjunct of conjunctsOf(condition)) {
    const outcome = outcomeOf(conjunct, tested);
    if (outcome.narrowed) narrowed.set(...outcome.narrowed);
    kept = keeping(kept, outcome);
    share *= outcome.share;
  }
  return { kept, share };
}

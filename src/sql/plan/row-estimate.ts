/** A guess at the rows of a plan: how many there are, and what each column holds. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import type { DataType } from '../../columns/types.ts';
import { nodesOf } from '../expressions/terms.ts';
import { widthOfType } from './estimate.ts';
import type { BaseColumn } from './statistics.ts';

export interface ColumnEstimate {
  readonly distinct: number;
  /** False if `distinct` is only the most that there could be. */
  readonly isCounted: boolean;
  readonly nullShare: number;
  readonly range: readonly [min: number, max: number] | undefined;
  /** The size of a value. */
  readonly bytes: number;
  readonly base: BaseColumn | undefined;
}

export interface RowEstimate {
  readonly rows: number;
  /** Undefined for a column that the plan does not have. */
  column(id: number): ColumnEstimate | undefined;
}

const DAYS_IN_YEAR = 365.25;
/** The most values that some functions give. */
const FEW_VALUED: Readonly<Record<string, number>> = { quarter: 4, month: 12, dayofweek: 7, hour: 24 };

/** Columns are worked out only when they are asked for, since most play no part in any choice. */
export function rowEstimate(rows: number, column: RowEstimate['column']): RowEstimate {
  const known = new Map<number, ColumnEstimate | undefined>();
  const count = Math.max(1, rows);
  return {
    rows: count,
    column(id) {
      if (known.has(id)) return known.get(id);
      const found = column(id);
      known.set(id, found && found.distinct > count ? { ...found, distinct: count } : found);
      return known.get(id);
    },
  };
}

export function isWhole({ kind }: DataType): boolean {
  return kind === 'integer' || kind === 'long' || kind === 'date';
}

export function unknownColumn(type: DataType, rows: number): ColumnEstimate {
  const distinct = type.kind === 'boolean' ? 2 : rows;
  const bytes = widthOfType(type);
  return { distinct, isCounted: false, nullShare: 0, range: undefined, bytes, base: undefined };
}

/** What an expression gives for those rows. It has no more values than its columns have together. */
export function valuesOf(expression: Expression, input: RowEstimate): ColumnEstimate {
  const unknown = unknownColumn(expression.type, input.rows);
  if (expression.kind === 'attribute') return input.column(expression.id) ?? unknown;
  if (expression.kind === 'literal')
    return { ...unknown, distinct: 1, isCounted: true, nullShare: Number(expression.value === null) };
  if (expression.kind !== 'call') return unknown;
  const { name, args, type } = expression;
  const [first] = args;
  if (name === 'cast' && first && isWhole(first.type) && isWhole(type)) return valuesOf(first, input);
  const days = name === 'year' && first ? valuesOf(first, input).range : undefined;
  if (days) return { ...unknown, distinct: 1 + (days[1] - days[0]) / DAYS_IN_YEAR, isCounted: true };
  const read = new Set(nodesOf(expression).flatMap((node) => (node.kind === 'attribute' ? [node.id] : [])));
  const combinations = [...read].reduce((all, id) => all * (input.column(id)?.distinct ?? input.rows), 1);
  const most = Object.hasOwn(FEW_VALUED, name) ? (FEW_VALUED[name] as number) : unknown.distinct;
  return { ...unknown, distinct: Math.min(most, combinations) };
}

/** A column after a share of its `rows` is kept at random. A value goes only if all its rows do. */
export function thinned(column: ColumnEstimate, rows: number, share: number): ColumnEstimate {
  if (share >= 1) return column;
  const distinct = column.distinct * (1 - (1 - share) ** Math.max(1, rows / column.distinct));
  return { ...column, distinct: Math.max(1, distinct) };
}

/**
 * The distinct values of a key. Where those are not counted, the key is taken to refer to the stored column that it is
 * compared with, and so to have no more values than that.
 */
export function distinctAgainst(key: ColumnEstimate, other: Pick<ColumnEstimate, 'base'>): number {
  if (key.isCounted || !key.base || !other.base) return key.distinct;
  const { span } = key.base;
  const wider = span && other.base.span ? Math.max(1, span / other.base.span) : 1;
  return Math.min(key.distinct, other.base.distinct * wider);
}

export function rowBytesOf(estimate: RowEstimate, columns: readonly Attribute[]): number {
  return Math.max(
    1,
    columns.reduce((sum, column) => sum + valuesOf(column, estimate).bytes, 0),
  );
}

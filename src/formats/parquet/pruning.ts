/** Tells from a row group's statistics that it holds no wanted row. When in doubt, it is read. */

import type { ColumnMetaData, SchemaElement } from 'hyparquet';
import { comparatorFor } from '../../columns/compare.ts';
import type { Long, Value } from '../../columns/types.ts';
import { FIRST_UNCHANGED_MICROS } from './calendar.ts';
import { type Stored, scalarOf } from './scalars.ts';
import type { Leaf } from './schema.ts';

export type PruningCondition =
  | { readonly operator: '=' | '<' | '<=' | '>' | '>='; readonly value: Value }
  | { readonly operator: 'in'; readonly values: readonly Value[] }
  | { readonly operator: 'isnull' | 'isnotnull' };

const compareBytes = comparatorFor({ kind: 'binary' });

/** A chunk's least and greatest stored values, if its statistics have them and they can be trusted. */
export function boundsOf(
  leaf: Leaf,
  { statistics }: ColumnMetaData,
): [min: unknown, max: unknown] | undefined {
  const { kind, hasBounds } = scalarOf(leaf);
  if (!statistics || !hasBounds) return undefined;
  const { element } = leaf;
  // Old writers filled `min` and `max` by comparing bytes as signed, which is wrong for text and for unsigned numbers.
  const trustsOld = kind !== 'string' && kind !== 'decimal' && element.type !== 'FIXED_LEN_BYTE_ARRAY';
  let min = statistics.min_value ?? (trustsOld ? statistics.min : undefined);
  let max = statistics.max_value ?? (trustsOld ? statistics.max : undefined);
  if (element.converted_type === 'DECIMAL' && typeof min === 'number' && typeof max === 'number')
    [min, max] = [storedBound(min, element, -1), storedBound(max, element, 1)];
  return min === undefined || max === undefined ? undefined : [min, max];
}

export function mayMatch(condition: PruningCondition, leaf: Leaf, chunk: ColumnMetaData): boolean {
  const { statistics, num_values: rows } = chunk;
  if (!statistics) return true;
  if (condition.operator === 'isnull') return statistics.null_count !== 0n;
  if (statistics.null_count === rows) return false;
  if (condition.operator === 'in')
    return condition.values.some((value) => mayMatch({ operator: '=', value }, leaf, chunk));
  if (!('value' in condition)) return true;

  const { operator, value } = condition;
  const { kind, convert } = scalarOf(leaf);
  const [min, max] = boundsOf(leaf, chunk) ?? [];
  if (min === undefined || max === undefined) return true;

  let orders: number[];
  if (kind === 'string') {
    if (typeof value !== 'string' || !value.isWellFormed()) return true;
    // A bound may be cut in the middle of a character, so it stays bytes.
    orders = [min, max].map((bound) => compareBytes(bound as Uint8Array, new TextEncoder().encode(value)));
  } else {
    if (typeof value !== 'number' && typeof value !== 'bigint') return true;
    if ([min, max, value].some((bound) => typeof bound === 'object' || Number.isNaN(bound))) return true;
    // Rebasing does not keep the order of times on a leap day that our calendar lacks.
    if (leaf.legacyZone && kind === 'timestamp' && (convert(min as Stored) as Long) < FIRST_UNCHANGED_MICROS)
      return true;
    // NaN is greater than every number, and statistics leave it out.
    if (kind === 'double' && operator.startsWith('>')) return true;
    orders = [min, max].map((bound) => comparatorFor(leaf.type)(convert(bound as Stored), value));
  }
  const [least = 0, greatest = 0] = orders;
  return {
    '=': least <= 0 && greatest >= 0,
    '<': least < 0,
    '<=': least <= 0,
    '>': greatest > 0,
    '>=': greatest >= 0,
  }[operator];
}

/**
 * The stored digits of a decimal's bound, which hyparquet gives as a double. Where that has lost digits, the bound is
 * moved outward by more than the loss.
 */
function storedBound(bound: number, { scale = 0 }: SchemaElement, direction: -1 | 1): bigint | undefined {
  const digits = bound * 10 ** scale;
  const slack = Math.abs(digits) < 1e14 ? 0 : Math.abs(digits) * 1e-14;
  return Number.isFinite(digits) ? BigInt(Math.round(digits + direction * slack)) : undefined;
}

/** Measures cached rows with an aggregate over them, where the query that made them could only guess. */

import { type ColumnBatch, type ColumnVector, valueAt } from '../../columns/batch.ts';
import type { Attribute, Expression } from '../../columns/expression.ts';
import { LONG } from '../../columns/types.ts';
import { newAttribute } from '../expressions/terms.ts';
import type { AggregateExpression, LogicalPlan, PlanOf } from '../plan/logical.ts';
import type { ColumnStatistics } from '../plan/statistics.ts';

const BOUNDED_KINDS = new Set(['integer', 'long', 'double', 'date', 'timestamp']);

export interface Measurements {
  rows: number | undefined;
  readonly columns: Map<number, ColumnStatistics>;
}

function aggregate(name: 'count' | 'min' | 'max', argument: Expression): AggregateExpression {
  const type = name === 'count' ? LONG : argument.type;
  return { kind: 'aggregate', name, isDistinct: false, args: [argument], type, nullable: name !== 'count' };
}

/** Adds to `known` what it lacks of a scan's columns. It runs no job if that is nothing. */
export async function measureScan(
  scan: PlanOf<'scan'>,
  known: Measurements,
  collect: (plan: LogicalPlan) => Promise<ColumnBatch>,
): Promise<void> {
  const wanted = scan.columns
    .map((column, position) => [column, scan.output[position] as Attribute] as const)
    .filter(([column, { type }]) => BOUNDED_KINDS.has(type.kind) && !known.columns.has(column));
  if (wanted.length === 0 && known.rows !== undefined) return;
  const aggregates = [
    aggregate('count', { kind: 'literal', value: 1, type: LONG, nullable: false }),
    ...wanted.flatMap(([, column]) =>
      (['count', 'min', 'max'] as const).map((name) => aggregate(name, column)),
    ),
  ];
  const output = aggregates.map((one) => newAttribute(one.name, one));
  const { columns } = await collect({ kind: 'aggregate', child: scan, keys: [], aggregates, output });
  const numberAt = (position: number) => Number(valueAt(columns[position] as ColumnVector, 0) ?? Number.NaN);
  known.rows = numberAt(0);
  for (const [index, [column]] of wanted.entries()) {
    const [present, min, max] = [numberAt(3 * index + 1), numberAt(3 * index + 2), numberAt(3 * index + 3)];
    known.columns.set(column, {
      nulls: known.rows - present,
      range: Number.isFinite(max - min) ? [min, max] : undefined,
    });
  }
}

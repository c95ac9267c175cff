/** The likely rows of a plan, from its sources' statistics. */

import type { Attribute } from '../../columns/expression.ts';
import { estimateBytes, widthOf } from './estimate.ts';
import { joinEstimate } from './join-estimate.ts';
import { termsOf } from './join-keys.ts';
import { childPlansOf, type LogicalPlan, type PlanOf } from './logical.ts';
import {
  type ColumnEstimate,
  distinctAgainst,
  isWhole,
  type RowEstimate,
  rowBytesOf,
  rowEstimate,
  unknownColumn,
  valuesOf,
} from './row-estimate.ts';
import { filterEstimate, keeping } from './selectivity.ts';
import type { TableStatistics } from './statistics.ts';

/** A source that cannot tell its size is taken to be larger than any that can. */
const UNKNOWN_ROWS = 1e10;
const ELEMENTS_IN_ARRAY = 4;
/** Strings that each occur this often take little more room than their codes. */
const MIN_CODED_REPEATS = 100;

const known = new WeakMap<LogicalPlan, RowEstimate>();

export function estimateOf(plan: LogicalPlan): RowEstimate {
  const estimate = known.get(plan) ?? estimateAnew(plan);
  known.set(plan, estimate);
  return estimate;
}

export function likelyBytes(plan: LogicalPlan): number {
  const estimate = estimateOf(plan);
  return estimate.rows * rowBytesOf(estimate, plan.output);
}

/** The estimate of a plan, as the statistics of a source that holds its rows. Undefined if its size is unknown. */
export function likelyStatistics(plan: LogicalPlan): TableStatistics | undefined {
  if (!Number.isFinite(estimateBytes(plan))) return undefined;
  const estimate = estimateOf(plan);
  return {
    rows: estimate.rows,
    column(position) {
      const { distinct, isCounted, range, nullShare } = valuesOf(
        plan.output[position] as Attribute,
        estimate,
      );
      return { range, nulls: nullShare * estimate.rows, distinct: isCounted ? distinct : undefined };
    },
  };
}

/** Whether a plan's size is known without running it. */
export function isMeasured(plan: LogicalPlan): boolean {
  if (plan.kind === 'scan') return !plan.keyFilters?.length && Number.isFinite(estimateBytes(plan));
  return plan.kind === 'project' && isMeasured(plan.child);
}

/** The rows that a plan's scans read, which is a measure of the work to run it. */
export function scannedRows(plan: LogicalPlan): number {
  if (plan.kind === 'scan') return storedEstimate(plan).rows;
  return childPlansOf(plan).reduce((sum, child) => sum + scannedRows(child), 0);
}

/** Rows whose columns are `output`, each of which is described by its position. */
function defining(
  rows: number,
  output: readonly Attribute[],
  columnAt: (position: number, attribute: Attribute) => ColumnEstimate,
): RowEstimate {
  return rowEstimate(rows, (id) => {
    const position = output.findIndex((attribute) => attribute.id === id);
    return position < 0 ? undefined : columnAt(position, output[position] as Attribute);
  });
}

/** All that a scan reads, before its key filters. */
export function storedEstimate({ origin, columns, output }: PlanOf<'scan'>): RowEstimate {
  const source = origin.source;
  const statistics = source.statistics?.();
  const count = statistics?.rows ?? source.estimateBytes(columns) / widthOf(output);
  const table = { rows: Math.max(1, Math.min(count, UNKNOWN_ROWS)) };
  return defining(table.rows, output, (position, { type }) => {
    const unknown = unknownColumn(type, table.rows);
    if (!statistics) return { ...unknown, base: { table, distinct: unknown.distinct, span: undefined } };
    const column = columns[position] as number;
    const { nulls = 0, range, distinct: counted, base } = statistics.column(column);
    const span = range && range[1] - range[0] + 1;
    const most = span && isWhole(type) ? span : unknown.distinct;
    const distinct = Math.max(1, Math.min(counted ?? most, most, table.rows));
    const isNarrow = range && isWhole(type) && Math.max(-range[0], range[1]) < 2 ** 31;
    const isText = type.kind === 'string' || type.kind === 'binary';
    const isCoded = type.kind === 'string' && distinct * MIN_CODED_REPEATS < table.rows;
    const bytes = isText ? source.estimateBytes([column]) / table.rows : unknown.bytes;
    return {
      distinct,
      isCounted: counted !== undefined,
      nullShare: nulls / table.rows,
      range,
      bytes: isNarrow || isCoded ? 4 : Number.isFinite(bytes) ? bytes : unknown.bytes,
      base: base ?? { table, distinct, span },
    };
  });
}

function scanEstimate(scan: PlanOf<'scan'>): RowEstimate {
  return (scan.keyFilters ?? []).reduce((input, { key, values }) => {
    const column = valuesOf(key, input);
    const distinct = distinctAgainst(column, values);
    if (values.distinct >= distinct) return input;
    const narrowed = { ...column, distinct: Math.max(1, values.distinct), isCounted: true, nullShare: 0 };
    return keeping(input, { share: values.distinct / distinct, narrowed: [key.id, narrowed] });
  }, storedEstimate(scan));
}

function aggregateEstimate({ child, keys, output }: PlanOf<'aggregate'>): RowEstimate {
  const input = estimateOf(child);
  const columns = keys.map((key) => valuesOf(key, input));
  const groups = Math.min(
    input.rows,
    columns.reduce((all, { distinct }) => all * distinct, 1),
  );
  return defining(groups, output, (position, { type }) => columns[position] ?? unknownColumn(type, groups));
}

function unionEstimate({ children, output }: PlanOf<'union'>): RowEstimate {
  const rows = children.reduce((sum, child) => sum + estimateOf(child).rows, 0);
  return defining(rows, output, (position) =>
    children
      .map((child) => valuesOf(child.output[position] as Attribute, estimateOf(child)))
      .reduce((a, b) => ({
        ...(a.distinct > b.distinct ? a : b),
        isCounted: a.isCounted && b.isCounted,
        range: a.range && b.range && [Math.min(a.range[0], b.range[0]), Math.max(a.range[1], b.range[1])],
      })),
  );
}

function estimateAnew(plan: LogicalPlan): RowEstimate {
  if (plan.kind === 'scan') return scanEstimate(plan);
  if (plan.kind === 'aggregate') return aggregateEstimate(plan);
  if (plan.kind === 'union') return unionEstimate(plan);
  if (plan.kind === 'join')
    return joinEstimate(plan.type, estimateOf(plan.left), estimateOf(plan.right), termsOf(plan));
  const input = estimateOf(plan.child);
  const { output } = plan;
  const passing = (rows: number) => defining(rows, output, (_, attribute) => valuesOf(attribute, input));
  switch (plan.kind) {
    case 'filter':
      return filterEstimate(input, plan.condition).kept;
    case 'project':
    case 'expand': {
      const projections = plan.kind === 'project' ? [plan.expressions] : plan.projections;
      return defining(input.rows * projections.length, output, (position, attribute) => {
        const all = projections.map((expressions) => valuesOf(expressions[position] ?? attribute, input));
        const widest = all.reduce((a, b) => (a.distinct >= b.distinct ? a : b));
        return { ...widest, distinct: widest.distinct + all.length - 1 };
      });
    }
    case 'limit':
      return passing(Math.min(plan.count, input.rows));
    case 'explode':
      return passing(ELEMENTS_IN_ARRAY * input.rows);
    default:
      return passing(input.rows);
  }
}

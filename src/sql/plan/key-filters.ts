/** Filters scans by the join keys of the stages that have run, and lets readers skip what has none of those keys. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { BOOLEAN, type Value } from '../../columns/types.ts';
import { callNode } from '../expressions/call-site.ts';
import type { ScanFilter } from '../relation.ts';
import { estimateOf, storedEstimate } from './cardinality.ts';
import { type KeyFlow, keyFlowsOf } from './key-flow.ts';
import { type KeyFilter, type LogicalPlan, mapChildren, type PlanOf } from './logical.ts';
import { valuesOf } from './row-estimate.ts';
import { stageAt, stageOf } from './stage.ts';

function filterOf({ key, source, values }: KeyFlow): KeyFilter[] {
  const { origin, columns, output } = source as PlanOf<'scan'>;
  const column = columns[output.indexOf(values)] as number;
  const { distinct, base } = valuesOf(values, estimateOf(source));
  return stageAt(origin).canFilterBy(column) ? [{ key, origin, column, values: { distinct, base } }] : [];
}

/** The plan with the best filter that its stages offer for each key of each scan. */
export function withKeyFilters(root: LogicalPlan): LogicalPlan {
  const flows = keyFlowsOf(root, (plan) => stageOf(plan) !== undefined);
  const apply = (plan: LogicalPlan): LogicalPlan => {
    if (plan.kind !== 'scan') return mapChildren(plan, apply);
    const offered = flows.filter(({ scan }) => scan === plan).flatMap(filterOf);
    if (offered.length === 0) return plan;
    const stored = storedEstimate(plan);
    const shareOf = ({ key, values }: KeyFilter) => values.distinct / valuesOf(key, stored).distinct;
    const all = [...(plan.keyFilters ?? []), ...offered].sort((a, b) => shareOf(a) - shareOf(b));
    const keyFilters = all.filter(
      (one, index) => index === all.findIndex(({ key }) => key.id === one.key.id),
    );
    return { ...plan, keyFilters };
  };
  return flows.length > 0 ? apply(root) : root;
}

/** What a reader is told of a scan: its own conditions, and the values or the bounds of its key filters. */
export function readerConditionsOf(scan: PlanOf<'scan'>): {
  filters: ScanFilter[];
  conditions: Expression[];
} {
  const [filters, conditions] = [[...scan.filters], [...(scan.conditions ?? [])]];
  for (const { key, origin, column: source } of scan.origin.kind === 'file' ? (scan.keyFilters ?? []) : []) {
    const stage = stageAt(origin);
    if (!stage.isCollected) continue;
    const column = scan.columns[scan.output.findIndex(({ id }) => id === key.id)] as number;
    const subject: Attribute = { ...key, id: column };
    const literal = (value: Value): Expression => ({
      kind: 'literal',
      value,
      type: key.type,
      nullable: false,
    });
    const values = stage.fewValuesOf(source);
    const range = stage.statistics?.()?.column(source).range;
    if (values) {
      filters.push({ column, operator: 'in', values });
      conditions.push(callNode('in', [subject, ...values.map(literal)], BOOLEAN));
    } else if (range) {
      for (const [operator, value] of [
        ['>=', range[0]],
        ['<=', range[1]],
      ] as const) {
        filters.push({ column, operator, value });
        conditions.push(callNode(operator, [subject, literal(value)], BOOLEAN));
      }
    }
  }
  return { filters, conditions };
}

/** INTERSECT and EXCEPT, as semi and anti joins on all the columns, where NULL equals NULL. */

import type { Expression } from '../../columns/expression.ts';
import { literalOf } from '../expressions/literal.ts';
import { call } from '../expressions/resolve.ts';
import { allOf } from '../expressions/terms.ts';
import { overSyntax } from '../expressions/window-syntax.ts';
import { joinPlan, type LogicalPlan, narrowTo } from '../plan/logical.ts';
import type { QueryOf } from '../query/query.ts';
import { boundColumnsOf, type DataFramePlan, dataFramePlan, withNewIds } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { deduplicate, refuseMaps } from './rows.ts';
import { analyzeSelect } from './select.ts';
import { alignByPosition } from './union.ts';

/** Adds a column that numbers the copies of each row, so that the nth copy matches only the other side's nth. */
function withCopiesNumbered(environment: Environment, frame: DataFramePlan): DataFramePlan {
  const number = overSyntax(
    { kind: 'call', name: 'row_number', args: [] },
    { partitionBy: boundColumnsOf(frame), orderBy: [literalOf(true)], frame: null },
  );
  return analyzeSelect(environment, frame, [
    ...frame.entries,
    { kind: 'alias', name: 'copy', args: [number] },
  ]);
}

export function analyzeIntersection(
  environment: Environment,
  leftFrame: DataFramePlan,
  rightFrame: DataFramePlan,
  { operator, isAll }: QueryOf<'setOperation'>,
): DataFramePlan {
  const [ours, theirs] = alignByPosition(leftFrame, rightFrame, operator) as [LogicalPlan, LogicalPlan];
  refuseMaps(ours.output);
  const [left, right] = [dataFramePlan(ours), dataFramePlan(withNewIds(dataFramePlan(theirs)).plan)].map(
    (side) => (isAll ? withCopiesNumbered(environment, side) : side).plan,
  ) as [LogicalPlan, LogicalPlan];
  const condition = allOf(
    left.output.map((column, position) => call('<=>', column, right.output[position] as Expression)),
  );
  const joined = joinPlan(
    operator === 'intersect' ? 'left_semi' : 'left_anti',
    left,
    right,
    condition,
    left.output,
  );
  const entries = leftFrame.entries.map((entry, position) => {
    const column = ours.output[position] as LogicalPlan['output'][number];
    const nullable = column.nullable && (operator === 'except' || theirs.output[position]?.nullable === true);
    return { ...entry, attribute: { ...column, name: entry.attribute.name, nullable } };
  });
  const output = entries.map(({ attribute }) => attribute);
  const { plan: child } = isAll
    ? dataFramePlan(joined)
    : deduplicate(dataFramePlan(narrowTo(joined, output)));
  return dataFramePlan({ kind: 'project', child, expressions: ours.output, output }, entries);
}

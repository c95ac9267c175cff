/** The plan of a select list over rows or over groups: its windows, its generators and its columns. */

import type { Expression } from '../../columns/expression.ts';
import { newAttribute } from '../expressions/terms.ts';
import type { Analysis } from './analysis.ts';
import type { OutputColumn } from './dataframe-plan.ts';
import { withGenerator } from './generators.ts';
import { refuseGrouping } from './grouping-functions.ts';
import type { Selected } from './select-list.ts';
import { liftWindows } from './windows.ts';

/** The columns that an item gives. A generator is added to the plan, and may give several. */
function generated(analysis: Analysis, item: Selected): Selected[] {
  const { expression } = item;
  if (expression.kind !== 'explode') return [item];
  const args = analysis.compute(expression.args) as [Expression];
  const isOuter = expression.isOuter || item.isOuter === true;
  const { plan, columns } = withGenerator(analysis.plan, { ...expression, args, isOuter }, item.aliases);
  analysis.plan = plan;
  return columns.map((column) => ({ name: column.name, expression: column }));
}

/** Ends the analysis's plan with a projection to the selected items, and gives its columns. */
export function project(analysis: Analysis, items: readonly Selected[]): OutputColumn[] {
  const written = items.map(({ expression }) => expression);
  refuseGrouping(...written);
  const selected = liftWindows(analysis, written).flatMap((expression, position) =>
    generated(analysis, { ...(items[position] as Selected), expression }),
  );
  const expressions = analysis.compute(selected.map(({ expression }) => expression));
  const entries = selected.map(({ name, entry }, position): OutputColumn => {
    const expression = expressions[position] as Expression;
    return entry && expression.kind === 'attribute'
      ? { ...entry, attribute: { ...expression, name } }
      : { attribute: newAttribute(name, expression) };
  });
  const output = entries.map(({ attribute }) => attribute);
  analysis.plan = { kind: 'project', child: analysis.plan, expressions, output };
  return entries;
}

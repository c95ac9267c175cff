/** The plan of a select list over rows or over groups: its windows, its generators and its columns. */

import type { Expression } from '../../columns/expression.ts';
import { newAttribute } from '../expressions/terms.ts';
import type { Analysis } from './analysis.ts';
import type { OutputColumn } from './dataframe-plan.ts';
import { outputOf, withGenerator } from './generators.ts';
import { refuseGrouping } from './grouping-functions.ts';
import type { Selected } from './select-list.ts';
import { liftWindows } from './windows.ts';

/** The columns that an item gives. A generator is added to the plan, and may give several. */
function generated(analysis: Analysis, item: Selected): Selected[] {
  const { expression } = item;
  if (expression.kind !== 'explode') return [item];
  const args = analysis.compute(liftWindows(analysis, expression.args)) as [Expression];
  const generator = { ...expression, args, isOuter: expression.isOuter || item.isOuter === true };
  const output = item.generated ?? outputOf(generator, item.aliases);
  analysis.plan = withGenerator(analysis.plan, generator, output);
  return output.columns.map((column) => ({ name: column.name, expression: column }));
}

function withoutWindows(analysis: Analysis, items: readonly Selected[]): Selected[] {
  const lifted = liftWindows(
    analysis,
    items.map(({ expression }) => expression),
  );
  return items.map((item, position) => ({ ...item, expression: lifted[position] as Expression }));
}

/**
 * Ends the analysis's plan with a projection to the selected items, and gives its columns. As in Spark, a window sees
 * the rows that the generators give, except over groups, where it sees the groups.
 */
export function project(
  analysis: Analysis,
  items: readonly Selected[],
  isOverGroups = false,
): OutputColumn[] {
  refuseGrouping(...items.map(({ expression }) => expression));
  const early = isOverGroups ? withoutWindows(analysis, items) : items;
  const selected = withoutWindows(
    analysis,
    early.flatMap((item) => generated(analysis, item)),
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

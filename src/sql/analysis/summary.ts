import type { Expression } from '../../columns/expression.ts';
import { DOUBLE, isNumeric, STRING } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { newAttribute } from '../expressions/terms.ts';
import { boundTo, type DataFramePlan, dataFramePlan } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { groupBy } from './select.ts';
import { callOf } from './syntax-builders.ts';

/** One statistic of a column. `numbers` is that column with any text read as numbers. */
function statisticOf(name: string, column: Syntax, numbers: Syntax): Syntax {
  if (['count', 'min', 'max', 'approx_count_distinct'].includes(name)) return callOf(name, column);
  if (name === 'count_distinct') return { kind: 'call', name: 'count', args: [column], isDistinct: true };
  if (name === 'mean' || name === 'stddev') return callOf(name, numbers);
  const value = /^[\d.]+%$/.test(name) ? Number(name.slice(0, -1)) / 100 : Number.NaN;
  if (value <= 1) return callOf('percentile_approx', numbers, { kind: 'literal', value, type: DOUBLE });
  throw analysisError(
    'UNRECOGNIZED_STATISTIC',
    `There is no statistic ${name}. There are count, count_distinct, approx_count_distinct, mean, stddev, min, max, and percentiles from 0% to 100%.`,
  );
}

/** What `describe` and `summary` give: a row for each statistic, of the numeric and string columns, as text. */
export function summarise(
  environment: Environment,
  frame: DataFramePlan,
  statistics: readonly string[],
): DataFramePlan {
  const entries = frame.entries.filter(
    ({ attribute: { type } }) => isNumeric(type) || type.kind === 'string',
  );
  const items = statistics.flatMap((name) =>
    entries.map((entry): Syntax => {
      const column = boundTo(frame, entry);
      const numbers: Syntax =
        entry.attribute.type.kind === 'string'
          ? { kind: 'cast', type: DOUBLE, isTry: true, args: [column] }
          : column;
      return { kind: 'cast', type: STRING, args: [statisticOf(name.toLowerCase(), column, numbers)] };
    }),
  );
  const { plan: child } = groupBy(environment, frame, [], items);
  const projections = statistics.map((value, index): Expression[] => [
    { kind: 'literal', value, type: STRING, nullable: false },
    ...child.output.slice(index * entries.length, (index + 1) * entries.length),
  ]);
  const names = ['summary', ...entries.map(({ attribute }) => attribute.name)];
  return dataFramePlan({
    kind: 'expand',
    child,
    projections,
    output: names.map((name) => newAttribute(name, { type: STRING, nullable: true })),
  });
}

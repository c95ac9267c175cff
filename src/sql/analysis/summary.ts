import type { Expression } from '../../columns/expression.ts';
import { DOUBLE, isNumeric, STRING } from '../../columns/types.ts';
import type { Engine } from '../execution/engine.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { newAttribute } from '../expressions/terms.ts';
import { boundTo, type DataFramePlan, dataFramePlan } from './dataframe-plan.ts';
import { analyzeSelect } from './projection.ts';

const STATISTICS = ['count', 'mean', 'stddev', 'min', 'max'];

/** What `describe` gives: a row for each statistic, of the numeric and string columns, as text. */
export function summarise(engine: Engine, frame: DataFramePlan): DataFramePlan {
  const entries = frame.entries.filter(
    ({ attribute: { type } }) => isNumeric(type) || type.kind === 'string',
  );
  const items = STATISTICS.flatMap((name) =>
    entries.map((entry): Syntax => {
      const column = boundTo(frame, entry);
      const needsNumbers = entry.attribute.type.kind === 'string' && (name === 'mean' || name === 'stddev');
      const argument: Syntax = needsNumbers
        ? { kind: 'cast', type: DOUBLE, isTry: true, args: [column] }
        : column;
      return { kind: 'cast', type: STRING, args: [{ kind: 'call', name, args: [argument] }] };
    }),
  );
  const { plan: child } = analyzeSelect(engine, frame, items, []);
  const projections = STATISTICS.map((value, index): Expression[] => [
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

/** UNPIVOT, which turns columns into rows. */

import type { Expression } from '../../columns/expression.ts';
import { typeText } from '../../columns/type-text.ts';
import { type Field, STRING } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { castTo, widerType } from '../expressions/coercion.ts';
import { literalOf } from '../expressions/literal.ts';
import { call } from '../expressions/resolve.ts';
import { newAttribute, referencesOf } from '../expressions/terms.ts';
import type { QueryOf } from '../query/query.ts';
import { Analysis, checkedScalar } from './analysis.ts';
import { type DataFramePlan, dataFramePlan } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { type Selected, selectedOf } from './select-list.ts';

/** The columns that become one row, and that row's label. */
interface Group {
  readonly columns: readonly Selected[];
  readonly label?: string | undefined;
}

function valueField(name: string, columns: readonly Selected[]): Field {
  let type = (columns[0] as Selected).expression.type;
  for (const { name: own, expression } of columns) {
    const wider = widerType(type, expression.type, false);
    if (!wider)
      throw analysisError(
        'UNPIVOT_VALUE_DATA_TYPE_MISMATCH',
        `The columns to unpivot must share a type, but ${own} is ${typeText(expression.type)} and those before it are ${typeText(type)}.`,
      );
    type = wider;
  }
  return { name, type, nullable: columns.some(({ expression }) => expression.nullable) };
}

export function analyzeUnpivot(
  environment: Environment,
  frame: DataFramePlan,
  query: QueryOf<'unpivot'>,
): DataFramePlan {
  const { nameColumn, valueColumns, keepsNulls } = query;
  const analysis = new Analysis(environment, frame);
  const allBut = (taken: readonly Selected[]) => {
    const used = referencesOf(...taken.map(({ expression }) => expression));
    return selectedOf(
      analysis,
      frame.entries.filter(({ attribute }) => !used.has(attribute.id)),
    );
  };
  const givenIds = query.ids && selectedOf(analysis, query.ids);
  const groups: Group[] =
    query.groups?.flatMap(({ columns, label }): Group[] => {
      const selected = selectedOf(analysis, columns);
      const isStar = valueColumns.length === 1 && columns.length === 1;
      return isStar ? selected.map((one) => ({ columns: [one], label })) : [{ columns: selected, label }];
    }) ?? allBut(givenIds ?? []).map((one) => ({ columns: [one] }));
  const turned = groups.flatMap(({ columns }) => columns);
  const ids = givenIds ?? allBut(turned);
  for (const { expression } of [...ids, ...turned]) checkedScalar(expression, 'an unpivot');
  if (groups.length === 0)
    throw analysisError('UNPIVOT_REQUIRES_VALUE_COLUMNS', 'There is no column to unpivot.');
  if (groups.some(({ columns }) => columns.length !== valueColumns.length))
    throw analysisError(
      'UNPIVOT_VALUE_SIZE_MISMATCH',
      `Each group to unpivot must have ${valueColumns.length} columns, one for each of ${valueColumns.join(', ')}.`,
    );
  const values = valueColumns.map((name, position) =>
    newAttribute(
      name,
      valueField(
        name,
        groups.map(({ columns }) => columns[position] as Selected),
      ),
    ),
  );
  const kept = analysis.compute(
    ids.map(({ expression }) => expression),
    () => true,
  );
  const inputs = analysis.compute(turned.map(({ expression }) => expression));
  const projections = groups.map(({ columns, label }): Expression[] => [
    ...kept,
    { ...literalOf(label ?? columns.map(({ name }) => name).join('_')), nullable: false },
    ...values.map(({ type }) => castTo(inputs.shift() as Expression, type)),
  ]);
  const entries = [
    ...ids.map(({ name, expression, entry }) => ({ ...entry, attribute: newAttribute(name, expression) })),
    { attribute: newAttribute(nameColumn, { type: STRING, nullable: false }) },
    ...values.map((attribute) => ({ attribute })),
  ];
  const output = entries.map(({ attribute }) => attribute);
  analysis.plan = { kind: 'expand', child: analysis.plan, projections, output };
  if (!keepsNulls)
    analysis.filter(values.map((value) => call('isnotnull', value)).reduce((a, b) => call('or', a, b)));
  return dataFramePlan(analysis.plan, entries);
}

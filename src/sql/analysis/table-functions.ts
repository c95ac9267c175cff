/** The relations that a query spells out: VALUES, functions in FROM, and LATERAL VIEW. */

import type { Expression } from '../../columns/expression.ts';
import { typeText } from '../../columns/type-text.ts';
import { type DataType, type Field, LONG } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { castTo, widerType } from '../expressions/coercion.ts';
import { plainText } from '../expressions/explain.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { containsKind, newAttribute } from '../expressions/terms.ts';
import type { QueryOf } from '../query/query.ts';
import { Analysis } from './analysis.ts';
import { type Constant, constantOf, folded, oneRow } from './constants.ts';
import { type DataFramePlan, dataFramePlan } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { project } from './projection.ts';
import { selectedOf } from './select-list.ts';

function fieldOfValues(name: string, values: readonly Expression[]): Field {
  const types = values.map(({ type }) => type);
  const type = types.reduce((a, b) => {
    const wider = widerType(a, b, false);
    if (wider) return wider;
    throw analysisError(
      'INVALID_INLINE_TABLE.INCOMPATIBLE_TYPES_IN_INLINE_TABLE',
      `The column ${name} of VALUES has both ${typeText(a)} and ${typeText(b)}. Cast one of them.`,
    );
  });
  return { name, type, nullable: values.some(({ nullable }) => nullable) };
}

export function analyzeValues(environment: Environment, written: QueryOf<'values'>['rows']): DataFramePlan {
  const analysis = new Analysis(environment, oneRow(environment));
  const first = written[0] ?? [];
  const resolved = written.map((row, index) => {
    if (row.length !== first.length)
      throw analysisError(
        'INVALID_INLINE_TABLE.NUM_COLUMNS_MISMATCH',
        `Row ${index + 1} of VALUES has ${row.length} columns, and the first has ${first.length}.`,
      );
    return row.map((value) => {
      const expression = analysis.resolve(value);
      if (!(['aggregate', 'window', 'explode'] as const).some((kind) => containsKind(expression, kind)))
        return expression;
      throw analysisError(
        'INVALID_INLINE_TABLE.CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE',
        `${plainText(expression)} is not a single value, so it cannot be used in VALUES.`,
      );
    });
  });
  const fields = first.map((_, position) =>
    fieldOfValues(
      `col${position + 1}`,
      resolved.map((row) => row[position] as Expression),
    ),
  );
  const projections = resolved.map((row) =>
    row.map((value, position) => {
      const cast = castTo(value, fields[position]?.type as DataType);
      return folded(cast) ?? cast;
    }),
  );
  if (projections.every((row): row is Constant[] => row.every(({ kind }) => kind === 'literal')))
    return dataFramePlan(
      environment.catalog.rows(
        fields,
        projections.map((row) => row.map(({ value }) => value)),
      ),
    );
  const output = fields.map((field) => newAttribute(field.name, field));
  return dataFramePlan({ kind: 'expand', child: analysis.plan, projections, output });
}

function analyzeRange(environment: Environment, args: readonly Syntax[]): DataFramePlan {
  if (args.length < 1 || args.length > 4)
    throw analysisError(
      'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
      `range takes 1 to 4 arguments, but was given ${args.length}.`,
    );
  const [first = 0, end, step = 1, partitions] = args.map((arg, index) => {
    const constant = constantOf(environment, { kind: 'cast', type: LONG, args: [arg] });
    if (typeof constant?.value === 'number') return constant.value;
    const problem = `Argument ${index + 1} of range must be a constant whole number, of 53 bits at most.`;
    throw analysisError(constant ? 'UNEXPECTED_INPUT_TYPE' : 'NON_FOLDABLE_ARGUMENT', problem);
  });
  if (step === 0) throw analysisError('FAILED_FUNCTION_CALL', 'The step of range cannot be 0.');
  const bounds = end === undefined ? { start: 0, end: first } : { start: first, end };
  return dataFramePlan(
    environment.catalog.range({
      kind: 'range',
      ...bounds,
      step,
      ...(partitions !== undefined && { partitions }),
    }),
  );
}

/** Adds the columns of a generator to each row of a relation. */
export function lateralView(
  environment: Environment,
  frame: DataFramePlan,
  { generator, isOuter, name, columns }: Omit<QueryOf<'lateralView'>, 'kind' | 'input'>,
): DataFramePlan {
  const analysis = new Analysis(environment, frame);
  const [item] = selectedOf(analysis, [generator]);
  if (item?.expression.kind !== 'explode')
    throw analysisError(
      'UNSUPPORTED_GENERATOR.NOT_GENERATOR',
      `${item?.name} gives no rows of its own, as explode does, so it cannot be read as a table.`,
    );
  const generating = { ...item, isOuter, aliases: columns.length > 0 ? columns : undefined };
  const entries = project(analysis, [...selectedOf(analysis, frame.entries), generating]);
  return dataFramePlan(
    analysis.plan,
    entries.map((entry, position) =>
      position < frame.entries.length ? entry : { ...entry, qualifier: name },
    ),
  );
}

export function analyzeTableFunction(
  environment: Environment,
  { name, args }: QueryOf<'tableFunction'>,
): DataFramePlan {
  if (name.toLowerCase() === 'range') return analyzeRange(environment, args);
  const generator: Syntax = { kind: 'call', name: name.toLowerCase(), args };
  return lateralView(environment, oneRow(environment), { generator, isOuter: false, columns: [] });
}

/** Expressions that must be known before a query runs, such as the count of LIMIT. */

import type { Expression } from '../../columns/expression.ts';
import { constantValue } from '../expressions/constant.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { Analysis } from './analysis.ts';
import { type DataFramePlan, dataFramePlan } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';

export type Constant = Extract<Expression, { kind: 'literal' }>;

/** One row of no columns. */
export function oneRow({ catalog }: Environment): DataFramePlan {
  const child = catalog.range({ kind: 'range', start: 0, end: 1, step: 1, partitions: 1 });
  return dataFramePlan({ kind: 'project', child, expressions: [], output: [] });
}

/** The value of an expression, if that is the same for every row and can be computed now. */
export function folded(expression: Expression): Constant | undefined {
  const value = constantValue(expression);
  return value === undefined
    ? undefined
    : { kind: 'literal', value, type: expression.type, nullable: expression.nullable };
}

export function constantOf(environment: Environment, syntax: Syntax): Constant | undefined {
  return folded(new Analysis(environment, oneRow(environment)).resolve(syntax));
}

import type { Expression } from '../../columns/expression.ts';
import { typeText } from '../../columns/type-text.ts';
import type { DataType } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { castTo, commonType } from '../expressions/coercion.ts';
import { newAttribute } from '../expressions/terms.ts';
import type { LogicalPlan } from '../plan/logical.ts';
import {
  type DataFramePlan,
  dataFramePlan,
  type OutputColumn,
  quoted,
  sameName,
  unresolved,
} from './dataframe-plan.ts';

/** One column of the result, and what each side gives for it. */
type Pair = readonly [entry: OutputColumn, left: Expression, right: Expression];

function branch(plan: LogicalPlan, columns: readonly Expression[], types: readonly DataType[]): LogicalPlan {
  const expressions = columns.map((column, position) => castTo(column, types[position] as DataType));
  const isSame =
    expressions.length === plan.output.length &&
    expressions.every((one, position) => one.kind === 'attribute' && one.id === plan.output[position]?.id);
  if (isSame) return plan;
  const output = expressions.map((one, position) => {
    const column = columns[position];
    return one.kind === 'attribute'
      ? one
      : newAttribute(column?.kind === 'attribute' ? column.name : 'NULL', one);
  });
  return { kind: 'project', child: plan, expressions, output };
}

/** The plans of the two sides, with the same types in the same order. */
function aligned(
  left: DataFramePlan,
  right: DataFramePlan,
  pairs: readonly Pair[],
  operator: string,
): LogicalPlan[] {
  const types = pairs.map(([{ attribute }, ours, theirs]) => {
    const type = commonType(ours.type, theirs.type);
    if (type) return type;
    const problem = `The column ${quoted(attribute.name)} is ${typeText(ours.type)} on one side of the ${operator} and ${typeText(theirs.type)} on the other.`;
    throw analysisError(
      'INCOMPATIBLE_COLUMN_TYPE',
      `${problem} Cast one, or use unionByName if the columns are in another order.`,
    );
  });
  return [
    branch(
      left.plan,
      pairs.map(([, ours]) => ours),
      types,
    ),
    branch(
      right.plan,
      pairs.map(([, , theirs]) => theirs),
      types,
    ),
  ];
}

function unite(left: DataFramePlan, right: DataFramePlan, pairs: readonly Pair[]): DataFramePlan {
  const children = aligned(left, right, pairs, 'union');
  const entries = pairs.map(([entry], position) => {
    const nullable = children.some(({ output }) => output[position]?.nullable);
    return {
      ...entry,
      attribute: newAttribute(entry.attribute.name, {
        type: children[0]?.output[position]?.type as DataType,
        nullable,
      }),
    };
  });
  return dataFramePlan(
    { kind: 'union', children, output: entries.map(({ attribute }) => attribute) },
    entries,
  );
}

function checkWidths(left: DataFramePlan, right: DataFramePlan, operator = 'union'): void {
  const [ours, theirs] = [left.entries.length, right.entries.length];
  if (ours === theirs) return;
  const advice = 'Select the same ones, or use unionByName with { allowMissingColumns: true }.';
  throw analysisError(
    'NUM_COLUMNS_MISMATCH',
    `One side of the ${operator} has ${ours} columns and the other ${theirs}. ${advice}`,
  );
}

function pairsByPosition(left: DataFramePlan, right: DataFramePlan, operator: string): Pair[] {
  checkWidths(left, right, operator);
  return left.entries.map((entry, position) => [
    entry,
    entry.attribute,
    right.plan.output[position] as Expression,
  ]);
}

/** The plans of the two sides of a set operation, cast to the same types. */
export function alignByPosition(left: DataFramePlan, right: DataFramePlan, operator: string): LogicalPlan[] {
  return aligned(left, right, pairsByPosition(left, right, operator), operator);
}

export function analyzeUnion(left: DataFramePlan, right: DataFramePlan): DataFramePlan {
  return unite(left, right, pairsByPosition(left, right, 'union'));
}

export function analyzeUnionByName(
  left: DataFramePlan,
  right: DataFramePlan,
  allowsMissing: boolean,
): DataFramePlan {
  const namesake = (side: DataFramePlan, { attribute }: OutputColumn) =>
    side.entries.find((entry) => sameName(entry.attribute.name, attribute.name));
  for (const side of [left, right]) {
    const repeated = side.entries.find((entry) => namesake(side, entry) !== entry);
    if (repeated)
      throw analysisError(
        'COLUMN_ALREADY_EXISTS',
        `unionByName cannot match ${quoted(repeated.attribute.name)}, which one side has twice. Rename one.`,
      );
  }
  const absent = ({ attribute }: OutputColumn): Expression => ({
    kind: 'literal',
    value: null,
    type: attribute.type,
    nullable: true,
  });
  const pairs = left.entries.map((entry): Pair => {
    const theirs = namesake(right, entry);
    if (!theirs && !allowsMissing)
      throw unresolved(
        { kind: 'name', parts: [entry.attribute.name] },
        right.entries,
        'UNRESOLVED_COLUMN_AMONG_FIELD_NAMES',
      );
    return [entry, entry.attribute, theirs?.attribute ?? absent(entry)];
  });
  if (!allowsMissing) checkWidths(left, right);
  const extras = right.entries.filter((entry) => !namesake(left, entry));
  return unite(left, right, [
    ...pairs,
    ...extras.map((entry): Pair => [{ attribute: entry.attribute }, absent(entry), entry.attribute]),
  ]);
}

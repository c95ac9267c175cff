/** Analyses a subquery, and records what it reads of the query around it. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { typeSql } from '../../columns/type-text.ts';
import type { DataFramePlan } from '../analysis/dataframe-plan.ts';
import type { Environment, OuterScope } from '../analysis/environment.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { widerType } from '../expressions/coercion.ts';
import { plainText } from '../expressions/explain.ts';
import { call } from '../expressions/resolve.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { newAttribute, nodesOf, rewrite, semanticKeyOf } from '../expressions/terms.ts';
import type { Query } from '../query/query.ts';
import { type Correlated, type Form, newOuter, type Outer, subqueryOf } from './subquery.ts';

/** How the query around a subquery finds its columns. */
type Names = Omit<OuterScope, 'capture'>;

class Correlation implements OuterScope {
  readonly values = new Map<number, Expression>();
  /** The name of an outer value for each time that the subquery reads it. */
  readonly mentions: string[] = [];
  /** The outer column that each stand-in was handed out for, by the stand-in's id. */
  readonly #standIns = new Map<number, Attribute>();
  readonly #nodes = new Map<string, Outer>();
  readonly #names: Names;

  constructor(names: Names) {
    this.#names = names;
  }

  columnsOf(qualifier: string): readonly string[] {
    return this.#names.columnsOf(qualifier);
  }

  /** Gives a stand-in, since the subquery may read the same view as the outer query, under the same ids. */
  readonly lookUp: Names['lookUp'] = (reference) => {
    const found = this.#names.lookUp(reference);
    if (!found) return undefined;
    const attribute = newAttribute(found.attribute.name, found.attribute);
    this.#standIns.set(attribute.id, found.attribute);
    return { attribute, rest: found.rest };
  };

  capture(expression: Expression): Expression {
    const original = (node: Expression) =>
      node.kind === 'attribute' ? this.#standIns.get(node.id) : undefined;
    return rewrite(expression, (node) => {
      if (node.kind !== 'attribute' && node.kind !== 'aggregate') return undefined;
      const columns = nodesOf(node).filter(({ kind }) => kind === 'attribute');
      if (columns.length === 0 || !columns.every(original)) return undefined;
      const outer = this.nodeFor(rewrite(node, original));
      this.mentions.push(outer.name);
      return outer;
    });
  }

  /** The node by which the subquery reads an expression of the outer query. */
  nodeFor(value: Expression): Outer {
    const key = semanticKeyOf(value);
    const node = this.#nodes.get(key) ?? newOuter(plainText(value), value);
    this.#nodes.set(key, node);
    this.values.set(node.id, value);
    return node;
  }
}

/** Analyses a query whose names may also be those of the query around it. */
export function analyzeCorrelated(
  environment: Environment,
  analyze: (inner: Environment) => DataFramePlan,
  names: Names,
): { frame: DataFramePlan; values: Correlated['values'] } {
  const outer = new Correlation(names);
  const frame = analyze({ ...environment, outer });
  const values = [...outer.values].map(
    ([id, value]) => [id, environment.outer?.capture(value) ?? value] as const,
  );
  return { frame, values: new Map(values) };
}

/**
 * @param operands what IN looks for
 * @returns the subquery's node, and what it reads of the query around it, for the name of its column
 */
export function resolveSubquery(
  environment: Environment,
  { form, query }: Extract<Syntax, { kind: 'subquery' }>,
  operands: readonly Expression[],
  names: Names,
): { expression: Expression; outerNames: string[] } {
  const outer = new Correlation(names);
  const { plan } = environment.analyze(query, { ...environment, outer });
  const { length } = plan.output;
  const resolved = (form: Form) => ({
    expression: subqueryOf(form, { plan, values: outer.values }, textOf(query)),
    outerNames: outer.mentions,
  });
  if (form === 'scalar' && length !== 1)
    throw analysisError(
      'INVALID_SUBQUERY_EXPRESSION.SCALAR_SUBQUERY_RETURN_MORE_THAN_ONE_OUTPUT_COLUMN',
      `A subquery that is used as a value must have one column, but this one has ${length}.`,
    );
  if (form !== 'in') return resolved({ kind: form });
  if (operands.length !== length)
    throw analysisError(
      'DATATYPE_MISMATCH.IN_SUBQUERY_LENGTH_MISMATCH',
      `IN needs as many values as its subquery has columns, but has ${operands.length} for ${length}.`,
    );
  const comparisons = operands.map((operand, position) =>
    compared(outer.nodeFor(operand), plan.output[position] as Attribute),
  );
  return resolved({ kind: 'in', comparisons });
}

/** A query without its positions. */
function textOf(query: Query): string {
  return JSON.stringify(query, (key, value: unknown) => {
    if (key === 'at') return undefined;
    return typeof value === 'bigint' ? `${value}n` : value;
  });
}

function compared(operand: Outer, column: Attribute): Expression {
  const areStructs = operand.type.kind === 'struct' && column.type.kind === 'struct';
  if (areStructs || widerType(operand.type, column.type, true)) return call('=', operand, column);
  throw analysisError(
    'DATATYPE_MISMATCH.IN_SUBQUERY_DATA_TYPE_MISMATCH',
    `IN cannot look for ${operand.name}, which is ${typeSql(operand.type)}, in a column that is ${typeSql(column.type)}.`,
  );
}

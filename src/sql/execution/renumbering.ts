import type { Attribute, Expression } from '../../columns/expression.ts';
import type { Operator, Predicate } from '../../columns/operators/pipeline.ts';

/**
 * Numbers the columns and udfs of one pipeline from 0. Their ids depend on what the session did before, and a query
 * must ship as the same bytes each time, so that workers and named checkpoints know it again.
 */
export class Renumbering {
  /** The new id of each udf, by its id in the session. */
  readonly udfs = new Map<number, number>();
  readonly #attributes = new Map<number, number>();
  readonly #done = new Map<Expression, Expression>();

  operator(operator: Operator): Operator {
    switch (operator.kind) {
      case 'project':
        return {
          ...operator,
          input: this.#input(operator.input),
          expressions: this.#all(operator.expressions),
        };
      case 'expand':
        return {
          ...operator,
          input: this.#input(operator.input),
          projections: operator.projections.map((each) => this.#all(each)),
        };
      case 'filter':
        return { ...operator, test: this.#predicate(operator.test) };
      case 'join':
        return { ...operator, test: operator.test && this.#predicate(operator.test) };
      default:
        return operator;
    }
  }

  #predicate({ condition, input }: Predicate): Predicate {
    return { input: this.#input(input), condition: this.#expression(condition) };
  }

  #input(attributes: readonly Attribute[]): Attribute[] {
    return this.#all(attributes) as Attribute[];
  }

  #all(expressions: readonly Expression[]): Expression[] {
    return expressions.map((expression) => this.#expression(expression));
  }

  #expression(expression: Expression): Expression {
    let result = this.#done.get(expression);
    if (result) return result;
    result = expression;
    if (result.kind === 'attribute') result = { ...result, id: numberIn(this.#attributes, result.id) };
    else if (result.kind === 'udf') result = { ...result, id: numberIn(this.udfs, result.id) };
    if ('args' in result) result = { ...result, args: this.#all(result.args) } as Expression;
    this.#done.set(expression, result);
    return result;
  }
}

function numberIn(numbers: Map<number, number>, id: number): number {
  if (!numbers.has(id)) numbers.set(id, numbers.size);
  return numbers.get(id) as number;
}

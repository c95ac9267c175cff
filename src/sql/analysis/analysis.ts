import type { Attribute, Expression } from '../../columns/expression.ts';
import { typeText } from '../../columns/type-text.ts';
import type { TypeRules } from '../../columns/types.ts';
import type { Engine } from '../execution/engine.ts';
import type { UdfSnapshot } from '../execution/udfs.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { plainText } from '../expressions/explain.ts';
import { type NameScope, resolve } from '../expressions/resolve.ts';
import type { Syntax, Udf } from '../expressions/syntax.ts';
import { containsKind, newAttribute, nodesOf } from '../expressions/terms.ts';
import type { AggregateExpression, LogicalPlan } from '../plan/logical.ts';
import {
  type DataFramePlan,
  type FoundColumn,
  find,
  type OutputColumn,
  type Reference,
  unresolved,
} from './dataframe-plan.ts';
import { noSingleFile, withFilePath } from './input-file.ts';

export function firstOf(attribute: Attribute): AggregateExpression {
  return {
    kind: 'aggregate',
    name: 'first',
    isDistinct: false,
    args: [attribute],
    type: attribute.type,
    nullable: attribute.nullable,
  };
}

/**
 * Adds `attribute` to a plan's output. It is passed up from an input of the plan, or the plan's aggregate computes it
 * by `definition`.
 */
export function exposed(
  plan: LogicalPlan,
  attribute: Attribute,
  definition?: AggregateExpression,
): LogicalPlan {
  if (plan.output.some(({ id }) => id === attribute.id) || !('child' in plan)) return plan;
  const output = [...plan.output, attribute];
  if (plan.kind === 'aggregate') {
    if (definition) return { ...plan, output, aggregates: [...plan.aggregates, definition] };
    return {
      ...plan,
      output,
      child: exposed(plan.child, attribute),
      aggregates: [...plan.aggregates, firstOf(attribute)],
    };
  }
  const child = exposed(plan.child, attribute, definition);
  return plan.kind === 'project'
    ? { ...plan, child, output, expressions: [...plan.expressions, attribute] }
    : { ...plan, child, output };
}

/**
 * Resolves the expressions of one transformation: it looks up their column names, and takes snapshots of their udfs.
 */
export class Analysis implements NameScope {
  /** The input's plan, widened by any other columns that the expressions so far have needed. */
  plan: LogicalPlan;
  /** More columns that a name may refer to, tried when the input has none of that name. */
  readonly extras: OutputColumn[] = [];
  /** False where the caller drops `plan`, so that no column can be added to it. */
  keepsPlan = true;
  readonly dates = new Set<Syntax>();
  readonly #snapshots = new Map<Udf, UdfSnapshot>();
  readonly #looksBack: boolean;
  #filePath: Attribute | undefined;

  /** `looksBack` lets names refer to columns that an earlier transformation dropped, as a filter or a sort may. */
  constructor(
    readonly engine: Engine,
    readonly frame: DataFramePlan,
    looksBack = false,
  ) {
    this.#looksBack = looksBack;
    this.plan = frame.plan;
  }

  get types(): TypeRules {
    return this.engine.conf.get('types');
  }

  find(reference: Reference): FoundColumn {
    for (let frame: DataFramePlan | undefined = this.frame; frame; frame = frame.earlier) {
      const mayBeHidden = reference.kind === 'bound' || reference.parts.length > 1;
      const visible = frame === this.frame || this.#looksBack ? find(frame.entries, reference) : undefined;
      const found = visible ?? (mayBeHidden ? find(frame.hidden ?? [], reference) : undefined);
      if (!found) continue;
      this.plan = exposed(this.plan, found.entry.attribute);
      return found;
    }
    const extra = find(this.extras, reference);
    if (!extra) throw unresolved(reference, this.frame.entries);
    return extra;
  }

  lookUp(reference: Reference): { attribute: Attribute; rest: readonly string[] } {
    const { entry, rest } = this.find(reference);
    return { attribute: entry.attribute, rest };
  }

  filePath(): Attribute {
    if (!this.keepsPlan) throw noSingleFile('These rows are being joined or grouped');
    if (!this.#filePath) ({ plan: this.plan, path: this.#filePath } = withFilePath(this.plan));
    return this.#filePath;
  }

  /** The id of a udf's snapshot. The first call for a udf takes the snapshot. */
  idOf(udf: Udf): number {
    const snapshot = this.#snapshots.get(udf) ?? this.engine.udfs.take(udf);
    this.#snapshots.set(udf, snapshot);
    return snapshot.id;
  }

  /** Resolves an expression. Its columns are looked up in `names`, and its udfs belong to this analysis. */
  resolve(syntax: Syntax, names: Analysis = this): Expression {
    return resolve(syntax, {
      lookUp: (reference) => names.lookUp(reference),
      filePath: () => names.filePath(),
      idOf: (udf) => this.idOf(udf),
      dates: this.dates,
      types: this.types,
    });
  }

  /** Resolves an expression that may neither aggregate nor explode. `place` completes "cannot be used in …". */
  scalar(syntax: Syntax, place: string, aggregateClass = 'UNSUPPORTED_EXPR_FOR_OPERATOR'): Expression {
    const expression = this.resolve(syntax);
    if (containsKind(expression, 'aggregate'))
      throw analysisError(
        aggregateClass,
        `The aggregate in ${plainText(expression)} cannot be used in ${place}. Compute it with agg first.`,
      );
    if (expression.kind === 'explode')
      throw analysisError(
        'UNSUPPORTED_GENERATOR.OUTSIDE_SELECT',
        `explode cannot be used in ${place}. Select it first, then use its column.`,
      );
    return expression;
  }

  condition(syntax: Syntax, place: 'a filter' | 'a join'): Expression {
    const condition = this.scalar(
      syntax,
      `the condition of ${place}`,
      place === 'a filter' ? 'INVALID_WHERE_CONDITION' : undefined,
    );
    if (condition.type.kind === 'boolean') return condition;
    const errorClass =
      place === 'a filter' ? 'DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN' : 'JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE';
    throw analysisError(
      errorClass,
      `The condition of ${place} must be boolean, but ${plainText(condition)} is ${typeText(condition.type)}.`,
    );
  }

  /** Whether an expression calls a udf that holds an accumulator. */
  updatesAccumulator(expression: Expression): boolean {
    return nodesOf(expression).some(
      (node) => node.kind === 'udf' && this.engine.udfs.get(node.id)?.holdsAccumulator,
    );
  }

  /**
   * Adds the chosen expressions to the plan as columns, and gives the expressions with those columns in their places.
   * An expression that updates an accumulator is always chosen. Its projection is then pinned, which keeps the
   * optimiser from changing the rows that it sees, so that each row counts once.
   */
  compute(
    expressions: readonly Expression[],
    isChosen: (expression: Expression) => boolean = () => false,
  ): Expression[] {
    const chosen = expressions.filter(
      (one) => one.kind !== 'attribute' && (isChosen(one) || this.updatesAccumulator(one)),
    );
    if (chosen.length === 0) return [...expressions];
    const columns = chosen.map((one) => newAttribute(plainText(one), one));
    const { plan: child } = this;
    const output = [...child.output, ...columns];
    this.plan = { kind: 'project', child, expressions: [...child.output, ...chosen], output };
    if (chosen.some((one) => this.updatesAccumulator(one)))
      this.plan = { kind: 'pinned', child: this.plan, output };
    return expressions.map((one) => columns[chosen.indexOf(one)] ?? one);
  }

  /** Keeps the udfs' snapshots alive for as long as `plan`, the result of the transformation. */
  finish(plan: LogicalPlan): LogicalPlan {
    this.engine.udfs.keep(plan, [...this.#snapshots.values(), this.frame.plan]);
    return plan;
  }
}

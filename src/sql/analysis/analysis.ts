import type { Attribute, Expression } from '../../columns/expression.ts';
import { typeText } from '../../columns/type-text.ts';
import { BOOLEAN, type DataType, type TypeRules } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { castTo } from '../expressions/coercion.ts';
import { plainText } from '../expressions/explain.ts';
import { resolve } from '../expressions/resolve.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { containsKind, newAttribute, nodesOf } from '../expressions/terms.ts';
import type { LogicalPlan } from '../plan/logical.ts';
import type { Query } from '../query/query.ts';
import { resolveSubquery } from '../subqueries/outer-scope.ts';
import { withBareFunctions } from './bare-functions.ts';
import {
  type DataFramePlan,
  find,
  type OutputColumn,
  type Reference,
  sameName,
  unresolved,
} from './dataframe-plan.ts';
import type { Environment, OuterScope } from './environment.ts';
import type { Finder } from './finders.ts';
import { groupingCall, refuseGrouping } from './grouping-functions.ts';
import { noSingleFile, withFilePath } from './input-file.ts';
import { exposed } from './widening.ts';
import { refuseWindows } from './windows.ts';

/** The places that take a condition, and Spark's error classes for an aggregate and for another type there. */
const CONDITIONS = {
  'a filter': ['INVALID_WHERE_CONDITION', 'DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN'],
  'a join': ['UNSUPPORTED_EXPR_FOR_OPERATOR', 'JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE'],
} as const;

/** Resolves the expressions of one operator against its input, and builds the plan that they need below it. */
export class Analysis {
  /** The input's plan, widened by any other columns that the expressions so far have needed. */
  plan: LogicalPlan;
  /** More columns that a name may refer to, tried when the input has none of that name. */
  readonly extras: OutputColumn[] = [];
  /** False where the caller drops `plan`, so that no column can be added to it. */
  keepsPlan = true;
  readonly operandTypes = new Map<Syntax, DataType>();
  readonly outerNames = new Map<Query, readonly string[]>();
  readonly #looksBack: boolean;
  #filePath: Attribute | undefined;

  /** `looksBack` lets names refer to columns that an earlier transformation dropped, as a filter or a sort may. */
  constructor(
    readonly environment: Environment,
    readonly frame: DataFramePlan,
    looksBack = false,
  ) {
    this.#looksBack = looksBack;
    this.plan = frame.plan;
  }

  get types(): TypeRules {
    return this.environment.catalog.types;
  }

  /** Looks among the input's columns, and then among `extras`. */
  readonly find: Finder = (reference) => this.findFrom(this.frame, reference) ?? find(this.extras, reference);

  /** Looks among the columns of `start`, which is the input or what that was made from, and then further back. */
  findFrom(start: DataFramePlan | undefined, reference: Reference): ReturnType<Finder> {
    const mayBeHidden = reference.kind === 'bound' || reference.parts.length > 1;
    for (let frame = start; frame; frame = frame.earlier) {
      const visible = frame === this.frame || this.#looksBack ? find(frame.entries, reference) : undefined;
      const found = visible ?? (mayBeHidden ? find(frame.hidden ?? [], reference) : undefined);
      if (!found) continue;
      this.plan = exposed(this.plan, found.entry.attribute);
      return found;
    }
    return undefined;
  }

  lookUp(reference: Reference, finder = this.find): { attribute: Attribute; rest: readonly string[] } {
    const found = this.findAnywhere(reference, finder);
    if (!found) throw unresolved(reference, this.frame.entries);
    return found;
  }

  findAnywhere(reference: Reference, finder = this.find): ReturnType<OuterScope['lookUp']> {
    const found = finder(reference);
    return found
      ? { attribute: found.entry.attribute, rest: found.rest }
      : this.environment.outer?.lookUp(reference);
  }

  /** These columns as a subquery sees them. */
  asOuter(finder = this.find): Omit<OuterScope, 'capture'> {
    return {
      lookUp: (reference) => this.findAnywhere(reference, finder),
      columnsOf: (qualifier) => {
        const { hidden = [], entries } = this.frame;
        const own = [...hidden, ...entries].filter((entry) => sameName(entry.qualifier, qualifier));
        if (own.length > 0) return own.map(({ attribute }) => attribute.name);
        return this.environment.outer?.columnsOf(qualifier) ?? [];
      },
    };
  }

  filePath(): Attribute {
    if (!this.keepsPlan) throw noSingleFile('These rows are being joined or grouped');
    if (!this.#filePath) ({ plan: this.plan, path: this.#filePath } = withFilePath(this.plan));
    return this.#filePath;
  }

  withBareFunctions(syntax: Syntax, finder = this.find): Syntax {
    return withBareFunctions(syntax, (name) => finder(name) !== undefined);
  }

  /** Resolves an expression, whose columns `finder` finds. */
  resolve(syntax: Syntax, finder = this.find): Expression {
    const expression = resolve(this.withBareFunctions(syntax, finder), {
      lookUp: (reference) => this.lookUp(reference, finder),
      filePath: () => this.filePath(),
      // In a query, each udf's function has been replaced by the id of its snapshot.
      idOf: ({ fn }) => fn as number,
      operandTypes: this.operandTypes,
      types: this.types,
      ownCall: (call, scope) => {
        const udf = this.environment.catalog.registeredUdf(call.name);
        return udf ? resolve({ kind: 'udf', udf, args: call.args }, scope) : groupingCall(call, scope);
      },
      subquery: (node, scope) => {
        const operands = node.args.map((arg) => resolve(arg, scope));
        const { expression, outerNames } = resolveSubquery(
          this.environment,
          node,
          operands,
          this.asOuter(finder),
        );
        this.outerNames.set(node.query, outerNames);
        return expression;
      },
    });
    return this.environment.outer?.capture(expression) ?? expression;
  }

  /** Resolves an expression that has one value for each row. `place` completes "cannot be used in …". */
  scalar(syntax: Syntax, place: string): Expression {
    const expression = this.resolve(syntax);
    refuseWindows(expression, place);
    return checkedScalar(expression, place);
  }

  /** Whether an expression calls a udf that holds an accumulator. */
  updatesAccumulator(expression: Expression): boolean {
    return nodesOf(expression).some(
      (node) => node.kind === 'udf' && this.environment.catalog.holdsAccumulator(node.id),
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

  /** Keeps the rows of the plan that meet a condition. */
  filter(condition: Expression): void {
    const { plan: child } = this;
    const { output } = child;
    const filter: LogicalPlan = { kind: 'filter', child, condition, output };
    this.plan = this.updatesAccumulator(condition)
      ? { kind: 'pinned', child: { ...filter, isWhole: true }, output }
      : filter;
  }
}

/** Throws if an expression aggregates or explodes. `place` completes "cannot be used in …". */
export function checkedScalar(
  expression: Expression,
  place: string,
  aggregateClass = 'UNSUPPORTED_EXPR_FOR_OPERATOR',
): Expression {
  if (containsKind(expression, 'aggregate'))
    throw analysisError(
      aggregateClass,
      `The aggregate in ${plainText(expression)} cannot be used in ${place}. Compute it with agg or GROUP BY first, or test it in HAVING.`,
    );
  if (expression.kind === 'explode')
    throw analysisError(
      'UNSUPPORTED_GENERATOR.OUTSIDE_SELECT',
      `A generator such as explode cannot be used in ${place}. Select it first, then use its column.`,
    );
  refuseGrouping(expression);
  return expression;
}

export function checkedCondition(condition: Expression, place: keyof typeof CONDITIONS): Expression {
  const [aggregateClass, typeClass] = CONDITIONS[place];
  refuseWindows(
    condition,
    `the condition of ${place}`,
    place === 'a join' ? undefined : 'WINDOW_FUNCTION_NOT_ALLOWED_IN_CLAUSE',
  );
  checkedScalar(condition, `the condition of ${place}`, aggregateClass);
  if (condition.type.kind === 'boolean') return condition;
  if (condition.type.kind === 'null') return castTo(condition, BOOLEAN);
  throw analysisError(
    typeClass,
    `The condition of ${place} must be boolean, but ${plainText(condition)} is ${typeText(condition.type)}.`,
  );
}

/** Builds an aggregate's plan, and rewrites expressions over its input as expressions over its output. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { containsMap, INTEGER, LONG } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { plainText } from '../expressions/explain.ts';
import { literalOf } from '../expressions/literal.ts';
import { withSortedMaps } from '../expressions/rules/nested-operands.ts';
import { containsKind, idsOf, newAttribute, rewrite } from '../expressions/terms.ts';
import type { AggregateExpression } from '../plan/logical.ts';
import type { Analysis } from './analysis.ts';
import { canonicalKeyOf } from './canonical-key.ts';
import { type Groups, quoted } from './dataframe-plan.ts';
import { groupingValue, isGroupingCall, maskLiteral, refuseGrouping } from './grouping-functions.ts';
import type { Selected } from './select-list.ts';
import { refuseWindows } from './windows.ts';

/** `grouping_id()` is a signed long with one bit for each key. */
const MAX_KEYS_OF_SETS = 63;

/** Puts the columns of an aggregate's output in the places of its keys, and `other` in the places of what is left. */
export function overGroups(
  expression: Expression,
  groups: Groups,
  other: (node: Attribute | AggregateExpression) => Expression,
): Expression {
  return rewrite(expression, (node) => {
    // A literal inside a larger expression stays one even if it is a key, since some functions need a constant.
    if (node.kind === 'literal' && node !== expression) return node;
    if (isGroupingCall(node)) return groupingValue(node, groups);
    if (node.kind === 'aggregate') {
      refuseGrouping(node);
      return groups.aggregates.get(canonicalKeyOf(node)) ?? other(node);
    }
    return groups.keys.get(canonicalKeyOf(node)) ?? (node.kind === 'attribute' ? other(node) : undefined);
  });
}

function checkKey(key: Expression): void {
  refuseWindows(key, 'a key to group by');
  refuseGrouping(key);
  if (key.kind === 'explode')
    throw analysisError(
      'UNSUPPORTED_GENERATOR.OUTSIDE_SELECT',
      `Rows cannot be grouped by ${plainText(key)}. Select it first, and group by its column.`,
    );
  if (containsKind(key, 'aggregate'))
    throw analysisError(
      'GROUP_BY_AGGREGATE',
      `Rows cannot be grouped by ${plainText(key)}. Compute it first, and group by its column.`,
    );
}

/** An aggregate that is being built over an analysis's plan. */
export class Aggregation implements Groups {
  readonly keys = new Map<string, Attribute>();
  readonly aggregates = new Map<string, Attribute>();
  readonly sets: Groups['sets'];
  readonly #analysis: Analysis;
  readonly #keys: Expression[] = [];
  readonly #calls: AggregateExpression[] = [];

  /** `sets`, if there are grouping sets, lists the keys of each. */
  constructor(analysis: Analysis, keys: readonly Selected[], sets?: readonly (readonly Selected[])[]) {
    this.#analysis = analysis;
    const own = idsOf(analysis.plan.output);
    for (const { name, expression } of keys) {
      checkKey(expression);
      if (this.keys.has(canonicalKeyOf(expression))) continue;
      const column =
        expression.kind === 'attribute' && own.has(expression.id) && !sets && !containsMap(expression.type)
          ? expression
          : newAttribute(name, {
              type: expression.type,
              nullable: expression.nullable || sets !== undefined,
            });
      this.keys.set(canonicalKeyOf(expression), column);
      this.#keys.push(withSortedMaps(expression));
    }
    if (sets && this.keys.size > MAX_KEYS_OF_SETS)
      throw analysisError(
        'GROUPING_SIZE_LIMIT_EXCEEDED',
        `Grouping sets can have ${MAX_KEYS_OF_SETS} keys at most, but these have ${this.keys.size}.`,
      );
    this.sets = sets && {
      // The empty set alone is a plain aggregate, which gives a row even for no input.
      id:
        sets.length === 1 && keys.length === 0
          ? maskLiteral(0n)
          : newAttribute('spark_grouping_id', { type: LONG, nullable: false }),
      masks: sets.map((set) => {
        const present = new Set(set.map(({ expression }) => canonicalKeyOf(expression)));
        return [...this.keys.keys()].reduce((mask, key) => 2n * mask + (present.has(key) ? 0n : 1n), 0n);
      }),
    };
  }

  /** The expression in terms of the aggregate's output, to which its own aggregates are added. */
  over(expression: Expression, errorClass?: string): Expression {
    const own = idsOf(this.#analysis.plan.output);
    return overGroups(expression, this, (node) => {
      if (node.kind === 'aggregate') {
        const column = newAttribute(plainText(node), node);
        this.aggregates.set(canonicalKeyOf(node), column);
        this.#calls.push(node);
        return column;
      }
      // A column of an enclosing query is the same for all the rows.
      if (!own.has(node.id)) return node;
      throw analysisError(
        errorClass ?? (this.keys.size > 0 ? 'MISSING_AGGREGATION' : 'MISSING_GROUP_BY'),
        `The column ${quoted(node.name)} is neither grouped by nor aggregated. Group by it, or wrap it in an aggregate such as first.`,
      );
    });
  }

  /** Ends the analysis's plan with the aggregate. */
  finish(): void {
    const analysis = this.#analysis;
    for (const call of this.#calls)
      for (const arg of call.args) refuseWindows(arg, 'an aggregate', 'NESTED_AGGREGATE_FUNCTION');
    const inputs = analysis.compute(
      [...this.#keys, ...this.#calls.flatMap(({ args }) => args)],
      (one) => this.sets !== undefined && this.#keys.includes(one),
    );
    const keys = inputs.splice(0, this.keys.size);
    const columns = this.sets ? this.#expand(keys, this.sets) : [...this.keys.values()];
    analysis.plan = {
      kind: 'aggregate',
      child: analysis.plan,
      keys: this.sets ? columns : keys,
      aggregates: this.#calls.map((call) => ({ ...call, args: inputs.splice(0, call.args.length) })),
      output: [...columns, ...this.aggregates.values()],
    };
  }

  /** Copies each row once for each set, with NULL for the keys that the set lacks. Gives the columns to group by. */
  #expand(keys: readonly Expression[], { id, masks }: NonNullable<Groups['sets']>): Attribute[] {
    if (id.kind !== 'attribute') return [];
    const { plan: child } = this.#analysis;
    // A set that is listed twice gives its rows twice, so then the sets' positions tell them apart.
    const hasRepeats = new Set(masks).size < masks.length;
    const position = newAttribute('grouping_position', { type: INTEGER, nullable: false });
    const columns = [...this.keys.values(), id, ...(hasRepeats ? [position] : [])];
    const projections = masks.map((mask, index): Expression[] => [
      ...child.output,
      ...keys.map((key, at): Expression => {
        const isAbsent = (mask >> BigInt(keys.length - 1 - at)) & 1n;
        return isAbsent ? { kind: 'literal', value: null, type: key.type, nullable: true } : key;
      }),
      maskLiteral(mask),
      ...(hasRepeats ? [{ ...literalOf(index), nullable: false }] : []),
    ]);
    this.#analysis.plan = { kind: 'expand', child, projections, output: [...child.output, ...columns] };
    return columns;
  }
}

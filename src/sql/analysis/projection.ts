/** `select`, and `groupBy(...).agg(...)`, which is a select whose columns may aggregate. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import type { Engine } from '../execution/engine.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { plainText } from '../expressions/explain.ts';
import { literalOf } from '../expressions/literal.ts';
import { nameOf } from '../expressions/names.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { containsKind, newAttribute, rewrite, semanticKeyOf, substitute } from '../expressions/terms.ts';
import type { AggregateExpression } from '../plan/logical.ts';
import { Analysis } from './analysis.ts';
import {
  boundColumnsOf,
  boundTo,
  type DataFramePlan,
  dataFramePlan,
  find,
  type OutputColumn,
  quoted,
  sameName,
} from './dataframe-plan.ts';

/** A column to select: an expression, or one that is passed on as it is. */
export type SelectItem = Syntax | OutputColumn;

interface Selected {
  readonly name: string;
  readonly expression: Expression;
  /** Set when the selected expression is a plain column of the input, which then keeps its identity. */
  readonly entry?: OutputColumn | undefined;
}

export function fieldSyntax(owner: Syntax, name: string): Syntax {
  return { kind: 'alias', name, args: [{ kind: 'call', name: 'getfield', args: [owner, literalOf(name)] }] };
}

function expandStar(analysis: Analysis, star: Extract<Syntax, { kind: 'star' }>): readonly Syntax[] {
  const { frame } = analysis;
  const { qualifier } = star;
  if (qualifier.length === 0) return star.columns ?? boundColumnsOf(frame);
  const isOwned = (entry: OutputColumn) => qualifier.length === 1 && sameName(entry.qualifier, qualifier[0]);
  const hidden = (frame.hidden ?? [])
    .filter(isOwned)
    .map(
      ({ qualifier, attribute }): Syntax => ({ kind: 'name', parts: [qualifier as string, attribute.name] }),
    );
  const owned = [...hidden, ...frame.entries.filter(isOwned).map((entry) => boundTo(frame, entry))];
  if (owned.length > 0) return owned;
  const owner: Syntax = { kind: 'name', parts: qualifier };
  const type = find(frame.entries, owner) && analysis.resolve(owner).type;
  if (type?.kind === 'struct') return type.fields.map(({ name }) => fieldSyntax(owner, name));
  throw analysisError(
    'CANNOT_RESOLVE_STAR_EXPAND',
    `${quoted(...qualifier)} is neither an alias nor a struct, so it has no columns to give.`,
  );
}

/** Expands a star among a function's arguments, as in `struct(*)`. The star of `count(*)` is left alone. */
function withoutStars(analysis: Analysis, syntax: Syntax): readonly Syntax[] {
  if (syntax.kind === 'star') return expandStar(analysis, syntax);
  if (!('args' in syntax) || (syntax.kind === 'call' && syntax.name === 'count' && !syntax.isDistinct))
    return [syntax];
  const args = syntax.args.flatMap((arg) => {
    const takesMany = syntax.kind === 'call' || syntax.kind === 'udf';
    return arg.kind === 'star' && !takesMany ? [arg] : withoutStars(analysis, arg);
  });
  return [{ ...syntax, args } as Syntax];
}

function selectedOf(analysis: Analysis, items: readonly SelectItem[]): Selected[] {
  const aliases: Attribute[] = [];
  const definitions: Expression[] = [];
  const expanded = items.flatMap((item): readonly SelectItem[] =>
    'kind' in item ? withoutStars(analysis, item) : [item],
  );
  return expanded.map((item) => {
    if (!('kind' in item)) return { name: item.attribute.name, expression: item.attribute, entry: item };
    const written = analysis.resolve(item);
    const name = nameOf(item, analysis);
    const expression = substitute(written, aliases, definitions);
    // As in Spark, a later column may use the alias of an earlier one.
    if (item.kind === 'alias' && expression.kind !== 'explode') {
      const attribute = newAttribute(name, expression);
      aliases.push(attribute);
      definitions.push(expression);
      analysis.extras.push({ attribute });
    }
    const isColumn =
      (item.kind === 'name' || item.kind === 'bound') &&
      expression === written &&
      written.kind === 'attribute';
    return { name, expression, entry: isColumn ? analysis.find(item).entry : undefined };
  });
}

/** Adds the aggregate to the plan, and gives the expressions in terms of its output. */
function aggregated(
  analysis: Analysis,
  keyItems: readonly Selected[],
  selected: readonly Selected[],
): Expression[] {
  const keys = new Map<string, [Expression, Attribute]>();
  for (const { name, expression } of keyItems) {
    if (containsKind(expression, 'aggregate') || expression.kind === 'explode')
      throw analysisError(
        'GROUP_BY_AGGREGATE',
        `Rows cannot be grouped by ${plainText(expression)}. Compute it first, and group by its column.`,
      );
    keys.set(semanticKeyOf(expression), [
      expression,
      expression.kind === 'attribute' ? expression : newAttribute(name, expression),
    ]);
  }
  const aggregates = new Map<string, [AggregateExpression, Attribute]>();
  const results = selected.map(({ expression }) =>
    rewrite(expression, (node) => {
      const fingerprint = semanticKeyOf(node);
      if (node.kind === 'aggregate' && !aggregates.has(fingerprint))
        aggregates.set(fingerprint, [node, newAttribute(plainText(node), node)]);
      const column = (aggregates.get(fingerprint) ?? keys.get(fingerprint))?.[1];
      if (column || node.kind !== 'attribute') return column;
      const problem = `The column ${quoted(node.name)} is neither grouped by nor aggregated.`;
      throw analysisError(
        keys.size > 0 ? 'MISSING_AGGREGATION' : 'MISSING_GROUP_BY',
        `${problem} Add it to groupBy, or wrap it in F.first.`,
      );
    }),
  );
  const calls = [...aggregates.values()].map(([call]) => call);
  const inputs = analysis.compute([
    ...[...keys.values()].map(([key]) => key),
    ...calls.flatMap(({ args }) => args),
  ]);
  analysis.plan = {
    kind: 'aggregate',
    child: analysis.plan,
    keys: inputs.splice(0, keys.size),
    aggregates: calls.map((call) => ({ ...call, args: inputs.splice(0, call.args.length) })),
    output: [...keys.values(), ...aggregates.values()].map(([, column]) => column),
  };
  return results;
}

function exploded(analysis: Analysis, expression: Expression): Expression {
  if (expression.kind !== 'explode') return expression;
  const [array] = analysis.compute(expression.args, () => true) as [Attribute];
  const element = newAttribute('col', expression);
  analysis.plan = {
    kind: 'explode',
    child: analysis.plan,
    array,
    element,
    output: [...analysis.plan.output, element],
  };
  return element;
}

/** The plan of a `select`. With `keys`, the rows are grouped by those, and the keys are selected first. */
export function analyzeSelect(
  engine: Engine,
  frame: DataFramePlan,
  items: readonly SelectItem[],
  keys?: readonly Syntax[],
): DataFramePlan {
  const analysis = new Analysis(engine, frame);
  const keyItems = selectedOf(analysis, keys ?? []);
  analysis.extras.length = 0;
  const selected = [...keyItems, ...selectedOf(analysis, items)];
  const isGrouped =
    keys !== undefined || selected.some(({ expression }) => containsKind(expression, 'aggregate'));
  const results = isGrouped
    ? aggregated(analysis, keyItems, selected)
    : selected.map(({ expression }) => expression);
  const expressions = analysis.compute(results.map((result) => exploded(analysis, result)));
  const entries = selected.map(
    ({ name, entry }, position): OutputColumn =>
      entry
        ? { ...entry, attribute: { ...entry.attribute, name } }
        : { attribute: newAttribute(name, expressions[position] as Expression) },
  );
  const output = entries.map(({ attribute }) => attribute);
  const plan = analysis.finish({ kind: 'project', child: analysis.plan, expressions, output });
  return dataFramePlan(plan, entries, isGrouped ? { grouped: frame } : { earlier: frame });
}

export function checkKeys(engine: Engine, frame: DataFramePlan, keys: readonly Syntax[]): void {
  selectedOf(new Analysis(engine, frame), keys);
}

export function renamed(frame: DataFramePlan, entry: OutputColumn, name: string): Syntax {
  return { kind: 'alias', name, args: [boundTo(frame, entry)] };
}

export function withColumns(
  engine: Engine,
  frame: DataFramePlan,
  columns: readonly (readonly [string, Syntax])[],
): DataFramePlan {
  const aliases = columns.map(([name, syntax]) => ({ kind: 'alias', name, args: [syntax] }) as const);
  const replaced = frame.entries.map(
    (entry) => aliases.find(({ name }) => sameName(name, entry.attribute.name)) ?? entry,
  );
  return analyzeSelect(engine, frame, [...replaced, ...aliases.filter((alias) => !replaced.includes(alias))]);
}

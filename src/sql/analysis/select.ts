/** SELECT with its GROUP BY and HAVING, which is also `select` and `groupBy(...).agg(...)`. */

import type { Expression } from '../../columns/expression.ts';
import { BOOLEAN } from '../../columns/types.ts';
import { analysisError, located } from '../expressions/analysis-error.ts';
import { castTo } from '../expressions/coercion.ts';
import { plainText } from '../expressions/explain.ts';
import { nameOf } from '../expressions/names.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { containsKind, newAttribute, referencesOf, semanticKeyOf, substitute } from '../expressions/terms.ts';
import type { Grouping, QueryOf } from '../query/query.ts';
import { resolveEitherWay } from './after-grouping.ts';
import { Aggregation } from './aggregation.ts';
import { Analysis, checkedCondition } from './analysis.ts';
import { type DataFramePlan, dataFramePlan, find, sameName } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { type Finder, firstUsable } from './finders.ts';
import { groupingSetsOf, keysIn } from './grouping-sets.ts';
import { project } from './projection.ts';
import { type Selected, selectedOf } from './select-list.ts';
import type { SelectItem } from './stars.ts';

type AggregateQuery = Omit<QueryOf<'aggregate'>, 'kind' | 'input'>;

/** The aliases of a select list, as columns that GROUP BY and HAVING may name. */
interface Aliases {
  readonly find: Finder;
  /** As `find`, but of several that share a name it takes the first. */
  readonly findFirst: Finder;
  /** Puts what each alias stands for in its place. */
  inline(expression: Expression): Expression;
}

function aliasesOf(selected: readonly Selected[]): Aliases {
  const named = selected.filter(({ entry, generated }) => !entry && !generated);
  const columns = named.map(({ name, expression }) => newAttribute(name, expression));
  const entries = columns.map((attribute) => ({ attribute }));
  const definitions = named.map(({ expression }) => expression);
  return {
    find: (reference) => find(entries, reference),
    findFirst: (reference) => entries.map((entry) => find([entry], reference)).find(Boolean),
    inline: (expression) => substitute(expression, columns, definitions),
  };
}

/** The position, counting from 1, that a whole number stands for in GROUP BY or ORDER BY. */
export function ordinalOf(syntax: Syntax): number | undefined {
  return syntax.kind === 'literal' && syntax.type.kind === 'integer' && syntax.value !== null
    ? (syntax.value as number)
    : undefined;
}

/** A key of GROUP BY: a position in the select list, or an expression over the input and then the list's aliases. */
function keyOf(analysis: Analysis, key: Syntax, selected: readonly Selected[], aliases: Aliases): Selected {
  const ordinal = ordinalOf(key);
  if (ordinal === undefined) {
    const written = analysis.resolve(
      key,
      (reference) => analysis.find(reference) ?? aliases.findFirst(reference),
    );
    return { name: nameOf(key), expression: aliases.inline(written) };
  }
  const item = selected[ordinal - 1];
  if (!item)
    throw analysisError(
      'GROUP_BY_POS_OUT_OF_RANGE',
      `There is no column number ${ordinal} to group by: there are ${selected.length}.`,
    );
  if (!containsKind(item.expression, 'aggregate')) return item;
  throw analysisError(
    'GROUP_BY_POS_AGGREGATE',
    `Rows cannot be grouped by column number ${ordinal}, since ${plainText(item.expression)} aggregates.`,
  );
}

/** Resolves HAVING. A name means an input column if a key reads that, and otherwise an alias first. */
function havingOf(
  analysis: Analysis,
  having: Syntax,
  keys: readonly Selected[],
  aliases: Aliases,
): Expression {
  const read = referencesOf(...keys.map(({ expression }) => expression));
  const ofKeys: Finder = (reference) => {
    const column = analysis.find(reference);
    return column && read.has(column.entry.attribute.id) ? column : undefined;
  };
  const condition = aliases.inline(
    resolveEitherWay(analysis, having, analysis.find, firstUsable(ofKeys, aliases.find)),
  );
  return castTo(condition, BOOLEAN);
}

function grouped(
  analysis: Analysis,
  aggregation: Aggregation,
  selected: readonly Selected[],
  having?: Expression,
  errorClass?: string,
): DataFramePlan {
  const read = referencesOf(...selected.map(({ expression }) => expression));
  const unmade = selected.flatMap(({ generated }) => generated?.columns ?? []).find(({ id }) => read.has(id));
  if (unmade)
    throw analysisError(
      'UNRESOLVED_COLUMN.WITHOUT_SUGGESTION',
      `The generated column \`${unmade.name}\` cannot be used in a select that aggregates. Select it first.`,
    );
  const results = selected.map((item) => ({
    ...item,
    expression: located(item.at, () => aggregation.over(item.expression, errorClass)),
  }));
  const condition = having && aggregation.over(having, 'UNRESOLVED_COLUMN.WITH_SUGGESTION');
  aggregation.finish();
  if (condition) analysis.filter(checkedCondition(condition, 'a filter'));
  const entries = project(analysis, results, true);
  // A generator's columns stand for no expression, and would put the two lists out of step.
  const hasGenerator = selected.some(({ expression }) => expression.kind === 'explode');
  const { keys, aggregates, sets } = aggregation;
  return dataFramePlan(analysis.plan, entries, {
    grouped: {
      input: analysis.frame,
      keys,
      aggregates,
      sets,
      selected: hasGenerator ? [] : entries.map(({ attribute }) => attribute),
      definitions: selected.map(({ expression }) => expression),
    },
  });
}

/** The plan of a select list without GROUP BY. If it aggregates, all the rows are one group. */
export function analyzeSelect(
  environment: Environment,
  frame: DataFramePlan,
  items: readonly SelectItem[],
): DataFramePlan {
  const analysis = new Analysis(environment, frame);
  const selected = selectedOf(analysis, items);
  if (selected.some(({ expression }) => containsKind(expression, 'aggregate')))
    return grouped(analysis, new Aggregation(analysis, []), selected);
  const entries = project(analysis, selected);
  return dataFramePlan(analysis.plan, entries, { earlier: frame, grouped: frame.grouped });
}

/** In `GROUP BY ALL`, a column or an alias that is named `all` comes before the keyword. */
function meaningOfAll({ entries }: DataFramePlan, items: readonly Syntax[]): Grouping {
  const key = { kind: 'name', parts: ['all'] } as const;
  const isName =
    find(entries, key) || items.some((item) => item.kind === 'alias' && sameName(item.name, 'all'));
  return isName ? { kind: 'elements', elements: [{ kind: 'key', key }] } : { kind: 'all' };
}

export function analyzeAggregate(
  environment: Environment,
  frame: DataFramePlan,
  { grouping: given, items, having, selectsKeys }: AggregateQuery,
): DataFramePlan {
  const analysis = new Analysis(environment, frame);
  const grouping = given.kind === 'all' ? meaningOfAll(frame, items) : given;
  const elements = grouping.kind === 'all' ? [] : grouping.elements;
  const written = [...(grouping.kind === 'all' ? [] : (grouping.keys ?? [])), ...keysIn(elements)];
  const plainKeys = selectsKeys ? written.map((key) => selectedOf(analysis, [key])) : undefined;
  const listed = selectedOf(analysis, items);
  const aliases = aliasesOf(listed);
  const resolved = plainKeys ?? written.map((key) => [keyOf(analysis, key, listed, aliases)]);
  const keys =
    grouping.kind === 'all'
      ? listed.filter(
          ({ expression }) => !containsKind(expression, 'aggregate') && !containsKind(expression, 'window'),
        )
      : resolved.flat();
  const sets = groupingSetsOf(elements)?.map((set) =>
    set.flatMap((key) => resolved[written.indexOf(key)] ?? []),
  );
  const condition = having && havingOf(analysis, having, keys, aliases);
  // A key that several grouping sets name is selected once.
  const shownKeys = sets
    ? [...new Map(keys.map((key) => [semanticKeyOf(key.expression), key])).values()]
    : keys;
  return grouped(
    analysis,
    new Aggregation(analysis, keys, sets),
    selectsKeys ? [...shownKeys, ...listed] : listed,
    condition,
    grouping.kind === 'all' && keys.length === 0 ? 'UNRESOLVED_ALL_IN_GROUP_BY' : undefined,
  );
}

/** Groups by `keys`, and selects them and then `items`, as `groupBy(...).agg(...)` does. */
export function groupBy(
  environment: Environment,
  frame: DataFramePlan,
  keys: readonly Syntax[],
  items: readonly Syntax[],
): DataFramePlan {
  const elements = keys.map((key) => ({ kind: 'key', key }) as const);
  return analyzeAggregate(environment, frame, {
    grouping: { kind: 'elements', elements },
    items,
    selectsKeys: true,
  });
}

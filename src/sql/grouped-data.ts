import { type DataType, isNumeric } from '../columns/types.ts';
import { TabclusterError } from '../core/errors.ts';
import { badArgument } from '../driver/arguments.ts';
import { distinctValues } from './actions.ts';
import { boundTo } from './analysis/dataframe-plan.ts';
import { refuseExtraArguments } from './argument-count.ts';
import type { DataFrame } from './dataframe.ts';
import type { Engine } from './execution/engine.ts';
import { analysisError } from './expressions/analysis-error.ts';
import { Column, type ColumnOrName, operandSyntax, syntaxOf } from './expressions/column.ts';
import type { Syntax } from './expressions/syntax.ts';
import type { GroupingElement, Query } from './query/query.ts';
import type { AnalyzedQuery } from './views.ts';

/** Columns, or an object such as `{ amount: 'sum' }`. */
export type Aggregates = (Column | readonly Column[] | Readonly<Record<string, string>>)[];

/** A value of a pivot's column. A Column must be a constant, and its alias names the result's column. */
export type PivotValue = string | number | bigint | boolean | Date | null | Column;

/** How a DataFrame's rows are grouped. */
interface Groups {
  readonly engine: Engine;
  readonly input: AnalyzedQuery;
  readonly kind: 'groupBy' | 'rollup' | 'cube';
  readonly keys: readonly Syntax[];
  readonly pivot?: { readonly columns: readonly Syntax[]; readonly values: readonly Syntax[] };
  /** Makes the DataFrame of a query over `input`. */
  finish(query: Query): DataFrame;
}

/** The most values that `pivot` finds by itself, as in Spark. */
const MAX_PIVOT_VALUES = 10_000;
const ALL_ROWS: Syntax = { kind: 'call', name: 'count', args: [{ kind: 'star', qualifier: [] }] };

function aggregateSyntax(given: unknown): Syntax[] {
  if (given instanceof Column) return [given.syntax];
  if (
    typeof given !== 'object' ||
    given === null ||
    !Object.values(given).every((name) => typeof name === 'string')
  )
    throw badArgument(
      'What agg is given',
      "a column such as F.sum('amount'), or an object such as { amount: 'sum' }",
      given,
    );
  return Object.entries(given).map(([column, name]) => ({
    kind: 'call',
    name: name === 'mean' ? 'avg' : name.toLowerCase(),
    args: [syntaxOf(column)],
  }));
}

/** Rows in groups. Each method gives one row for each group: its keys, then its aggregates. */
export class GroupedData {
  readonly #groups: Groups;

  /** @internal */
  constructor(groups: Groups) {
    this.#groups = groups;
    this.#typesOf(groups.keys);
  }

  agg(...aggregates: Aggregates): DataFrame {
    const syntaxes = aggregates.flat().flatMap(aggregateSyntax);
    if (syntaxes.length === 0) throw badArgument('What agg is given', 'at least one aggregate', aggregates);
    return this.#aggregate(syntaxes);
  }

  count(): DataFrame {
    return this.#aggregate([{ kind: 'alias', name: 'count', args: [ALL_ROWS] }]);
  }

  /**
   * The sum of each of those numeric columns, by default of all. `avg`, `min` and `max` take columns in the same way.
   */
  sum(...columns: string[]): DataFrame {
    return this.#ofNumbers('sum', columns);
  }

  avg(...columns: string[]): DataFrame {
    return this.#ofNumbers('avg', columns);
  }

  mean(...columns: string[]): DataFrame {
    return this.avg(...columns);
  }

  min(...columns: string[]): DataFrame {
    return this.#ofNumbers('min', columns);
  }

  max(...columns: string[]): DataFrame {
    return this.#ofNumbers('max', columns);
  }

  /** Makes the aggregate that follows give a column for each of those values of `column`. */
  pivot(column: ColumnOrName, values: readonly PivotValue[]): GroupedData;
  /** Runs a job to find the column's values, and pivots on all of them in order. */
  pivot(column: ColumnOrName): Promise<GroupedData>;
  pivot(column: ColumnOrName, values?: readonly PivotValue[]): GroupedData | Promise<GroupedData> {
    const groups = this.#groups;
    if (groups.pivot || groups.kind !== 'groupBy')
      throw analysisError(
        groups.pivot ? 'REPEATED_CLAUSE' : 'UNSUPPORTED_FEATURE.PIVOT_AFTER_GROUP_BY',
        `pivot must follow groupBy, not ${groups.pivot ? 'another pivot' : groups.kind}.`,
      );
    const pivoted = syntaxOf(column);
    this.#typesOf([pivoted]);
    const on = (values: readonly Syntax[]) =>
      new GroupedData({ ...groups, pivot: { columns: [pivoted], values } });
    if (Array.isArray(values)) return on(values.map((value) => operandSyntax(value)));
    if (values !== undefined) throw badArgument('The values of pivot', 'a list', values);
    return distinctValues(groups.engine, groups.input, pivoted, MAX_PIVOT_VALUES + 1).then((found) => {
      if (found.length <= MAX_PIVOT_VALUES) return on(found);
      throw new TabclusterError(
        'BAD_INPUT',
        `The column of pivot has more than ${MAX_PIVOT_VALUES} values. Give the list of those that you want.`,
      );
    });
  }

  #aggregate(items: readonly Syntax[]): DataFrame {
    const { kind, keys, pivot, finish } = this.#groups;
    const input = this.#groups.input.query;
    if (pivot) return finish({ kind: 'pivot', input, keys, ...pivot, aggregates: items });
    const elements: GroupingElement[] =
      kind === 'groupBy'
        ? keys.map((key) => ({ kind: 'key', key }))
        : [{ kind, sets: keys.map((key) => [key]) }];
    return finish({
      kind: 'aggregate',
      input,
      grouping: { kind: 'elements', elements },
      items,
      selectsKeys: true,
    });
  }

  /** The types of some expressions over the rows. It throws if one cannot be resolved. */
  #typesOf(items: readonly Syntax[]): DataType[] {
    const { engine, input } = this.#groups;
    return items.flatMap((item) => {
      const { frame } = engine.catalog.analyze({ kind: 'project', input: input.query, items: [item] }, input);
      return frame.plan.output.map(({ type }) => type);
    });
  }

  #ofNumbers(name: string, columns: readonly string[]): DataFrame {
    const { frame } = this.#groups.input;
    const other = columns.find((column) => !this.#typesOf([syntaxOf(column)]).every(isNumeric));
    if (other !== undefined)
      throw analysisError(
        'NOT_A_NUMERIC_COLUMN',
        `${name} here takes numeric columns, and ${other} is not one. Use agg(F.${name}(...)).`,
      );
    const numeric = frame.entries
      .filter(({ attribute }) => isNumeric(attribute.type))
      .map((entry) => boundTo(frame, entry));
    return this.#aggregate(
      (columns.length > 0 ? columns.map(syntaxOf) : numeric).map((column) => ({
        kind: 'call',
        name,
        args: [column],
      })),
    );
  }
}

refuseExtraArguments(GroupedData.prototype, ['count']);

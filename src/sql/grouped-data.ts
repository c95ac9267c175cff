import { isNumeric } from '../columns/types.ts';
import { badArgument } from '../driver/arguments.ts';
import { Analysis } from './analysis/analysis.ts';
import type { DataFramePlan } from './analysis/dataframe-plan.ts';
import { boundTo } from './analysis/dataframe-plan.ts';
import { refuseExtraArguments } from './argument-count.ts';
import type { DataFrame } from './dataframe.ts';
import type { Engine } from './execution/engine.ts';
import { analysisError } from './expressions/analysis-error.ts';
import { Column, syntaxOf } from './expressions/column.ts';
import type { Syntax } from './expressions/syntax.ts';

/** Columns, or an object such as `{ amount: 'sum' }`. */
export type Aggregates = (Column | readonly Column[] | Readonly<Record<string, string>>)[];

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
  readonly #engine: Engine;
  readonly #frame: DataFramePlan;
  readonly #aggregate: (aggregates: readonly Syntax[]) => DataFrame;

  /** @internal */
  constructor(engine: Engine, frame: DataFramePlan, aggregate: (aggregates: readonly Syntax[]) => DataFrame) {
    this.#engine = engine;
    this.#frame = frame;
    this.#aggregate = aggregate;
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

  #ofNumbers(name: string, columns: readonly string[]): DataFrame {
    const frame = this.#frame;
    const analysis = new Analysis(this.#engine, frame);
    const other = columns.find((column) => !isNumeric(analysis.resolve(syntaxOf(column)).type));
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

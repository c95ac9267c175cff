/** The actions that give statistics of columns as numbers: `approxQuantile`, `corr` and `cov`. */

import { typeText } from '../columns/type-text.ts';
import { DOUBLE, isNumeric } from '../columns/types.ts';
import { badArgument, text } from '../driver/arguments.ts';
import type { ActionOptions } from '../driver/operators/actions.ts';
import { collectRows } from './actions.ts';
import { callOf, named } from './analysis/syntax-builders.ts';
import type { Engine } from './execution/engine.ts';
import { analysisError } from './expressions/analysis-error.ts';
import { syntaxOf } from './expressions/column.ts';
import { literalOf } from './expressions/literal.ts';
import type { Syntax } from './expressions/syntax.ts';
import type { AnalyzedQuery } from './views.ts';

/** The greatest accuracy that `percentile_approx` takes, which makes it exact. */
const MAX_ACCURACY = 2 ** 31 - 1;

const double = (value: number | null): Syntax => ({ kind: 'literal', value, type: DOUBLE });

/** Statistics of a DataFrame's numeric columns, as `df.stat` has them. Each runs a job. */
export class DataFrameStatFunctions {
  readonly #engine: Engine;
  readonly #rows: AnalyzedQuery;

  /** @internal */
  constructor(engine: Engine, rows: AnalyzedQuery) {
    this.#engine = engine;
    this.#rows = rows;
  }

  /**
   * For each probability, a value of the column whose rank is within `relativeError` times the count of the exact one.
   * NULL and NaN are left out, and a column with no other value gives an empty list.
   */
  approxQuantile(
    column: string,
    probabilities: readonly number[],
    relativeError: number,
    options?: ActionOptions,
  ): Promise<number[]>;
  approxQuantile(
    columns: readonly string[],
    probabilities: readonly number[],
    relativeError: number,
    options?: ActionOptions,
  ): Promise<number[][]>;
  async approxQuantile(
    columns: string | readonly string[],
    probabilities: readonly number[],
    relativeError: number,
    options?: ActionOptions,
  ): Promise<unknown> {
    if (
      !Array.isArray(probabilities) ||
      !probabilities.every((one) => typeof one === 'number' && one >= 0 && one <= 1)
    )
      throw badArgument(
        'The probabilities of approxQuantile',
        'a list of numbers from 0 to 1',
        probabilities,
      );
    if (typeof relativeError !== 'number' || !(relativeError >= 0))
      throw badArgument('The relative error of approxQuantile', 'a number from 0 up', relativeError);
    const accuracy = literalOf(Math.max(1, Math.min(Math.ceil(1 / relativeError), MAX_ACCURACY)));
    const wanted = callOf('array', ...probabilities.map(double));
    const aggregates = [columns].flat().map((name) => {
      const values = callOf('nanvl', this.#numbers('approxQuantile', name), double(null));
      return probabilities.length > 0 ? callOf('percentile_approx', values, wanted, accuracy) : double(null);
    });
    const lists = (await this.#aggregate('approxQuantile', aggregates, options)).map((list) => list ?? []);
    return typeof columns === 'string' ? lists[0] : lists;
  }

  /** Pearson's correlation of two columns. As in Spark, NULL counts as 0, and it is NaN if a column is constant. */
  async corr(a: string, b: string, options?: ActionOptions): Promise<number> {
    const [x, y] = this.#pair('corr', a, b);
    const aggregates = [callOf('covar_pop', x, y), callOf('stddev_pop', x), callOf('stddev_pop', y)];
    const [covariance, ours, theirs] = (await this.#aggregate('corr', aggregates, options)) as [
      number,
      number,
      number,
    ];
    return covariance / (ours * theirs);
  }

  /** The sample covariance of two columns. As in Spark, NULL counts as 0. */
  async cov(a: string, b: string, options?: ActionOptions): Promise<number> {
    const [covariance] = await this.#aggregate(
      'cov',
      [callOf('covar_samp', ...this.#pair('cov', a, b))],
      options,
    );
    return (covariance as number | null) ?? 0;
  }

  #pair(action: string, a: string, b: string): [Syntax, Syntax] {
    const filled = (name: string) => callOf('coalesce', this.#numbers(action, name), double(0));
    return [filled(a), filled(b)];
  }

  #select(items: readonly Syntax[]): AnalyzedQuery {
    return this.#engine.catalog.analyze({ kind: 'project', input: this.#rows.query, items }, this.#rows);
  }

  #numbers(action: string, name: string): Syntax {
    const column = syntaxOf(text(`A column given to ${action}`, name));
    const other = this.#select([column]).frame.plan.output.find(({ type }) => !isNumeric(type));
    if (!other) return { kind: 'cast', type: DOUBLE, args: [column] };
    throw analysisError(
      'NOT_A_NUMERIC_COLUMN',
      `${action} takes numeric columns, but ${name} is ${typeText(other.type)}.`,
    );
  }

  async #aggregate(
    action: string,
    aggregates: readonly Syntax[],
    options: ActionOptions | undefined,
  ): Promise<unknown[]> {
    // The count makes this one row, even if there is no other aggregate.
    const items = [...aggregates, callOf('count', literalOf(1))].map((one, index) => named(`c${index}`, one));
    const { frame } = this.#select(items);
    const [row] = await collectRows(this.#engine, frame, action, options);
    return Object.values(row as object).slice(0, -1);
  }
}

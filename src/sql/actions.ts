/** The driver's half of a DataFrame's actions. */

import { rowsOfBatch } from '../columns/operators/js-rows.ts';
import { columnValues } from '../columns/operators/rows.ts';
import { typeText } from '../columns/type-text.ts';
import type { Field } from '../columns/types.ts';
import { badArgument, flag, knownOptions, wholeNumber } from '../driver/arguments.ts';
import type { ActionOptions } from '../driver/operators/actions.ts';
import type { DataFramePlan } from './analysis/dataframe-plan.ts';
import { limited } from './analysis/rows.ts';
import type { Engine } from './execution/engine.ts';
import { literalOf } from './expressions/literal.ts';
import type { Syntax } from './expressions/syntax.ts';
import { EXPLAIN_MODES, explainText } from './plan/explain.ts';
import type { Query } from './query/query.ts';
import { showText } from './show.ts';
import type { AnalyzedQuery } from './views.ts';

export interface ShowOptions extends ActionOptions {
  /** Prints each row as a list of its columns. */
  vertical?: boolean;
}

const SHOWN_CELL_LENGTH = 20;

/** The columns as text, such as `id: bigint, name: string`. */
export function columnList({ plan }: DataFramePlan): string {
  return plan.output.map(({ name, type }) => `${name}: ${typeText(type)}`).join(', ');
}

/**
 * The fields of the row objects that an action gives. Warns if two columns share a name, since a row holds only one.
 */
export function rowFields(engine: Engine, { plan: { output } }: DataFramePlan): readonly Field[] {
  const lost = output.find(({ name, id }) => output.find((first) => first.name === name)?.id !== id);
  if (lost)
    engine.warn(
      `Two columns are named \`${lost.name}\`, and a row holds only the first. Rename them with toDF.`,
    );
  return output;
}

export async function collectRows(
  engine: Engine,
  frame: DataFramePlan,
  action: string,
  options: ActionOptions | undefined,
): Promise<object[]> {
  const { signal } = knownOptions(action, options, 'signal');
  const [fields, rules] = [rowFields(engine, frame), engine.conf.jsRules];
  const batches = await engine.collect(action, frame.plan, signal);
  return batches.flatMap((batch) => rowsOfBatch(batch, fields, rules));
}

export async function show(
  engine: Engine,
  frame: DataFramePlan,
  count: number,
  truncate: boolean | number,
  options: ShowOptions | undefined,
): Promise<void> {
  const { vertical, signal } = knownOptions('show', options, 'vertical', 'signal');
  const format = {
    rows: wholeNumber('The count of show', count, 0),
    truncate:
      typeof truncate === 'boolean'
        ? Number(truncate) * SHOWN_CELL_LENGTH
        : wholeNumber('truncate', truncate, 0),
    isVertical: flag('vertical', vertical, false),
  };
  const { plan } = limited(frame, Math.min(count + 1, Number.MAX_SAFE_INTEGER));
  engine.print(showText(plan.output, await engine.collect('show', plan, signal), format));
}

export function explain(engine: Engine, frame: DataFramePlan, mode: string | boolean): void {
  const name = typeof mode === 'boolean' ? (mode ? 'extended' : 'simple') : String(mode).toLowerCase();
  const chosen = EXPLAIN_MODES.find((known) => known === name);
  if (!chosen) throw badArgument('The mode of explain', `one of ${EXPLAIN_MODES.join(', ')}`, mode);
  engine.print(explainText(engine.plans(frame.plan), chosen, columnList(frame)));
}

/** The least `count` distinct values of an expression, in order, as literals. */
export async function distinctValues(
  engine: Engine,
  rows: AnalyzedQuery,
  column: Syntax,
  count: number,
): Promise<Syntax[]> {
  const values: Query = {
    kind: 'deduplicate',
    input: { kind: 'project', input: rows.query, items: [column] },
  };
  const sorted: Query = { kind: 'sort', input: values, keys: [literalOf(1)], isGlobal: true };
  const { plan } = engine.catalog.analyze(
    { kind: 'limit', input: sorted, count: literalOf(count) },
    rows,
  ).frame;
  const { type } = plan.output[0] as Field;
  const batches = await engine.collect('pivot', plan, undefined);
  return batches
    .flatMap(({ columns }) => columns.flatMap(columnValues))
    .map((value) => ({ kind: 'literal', value, type }));
}

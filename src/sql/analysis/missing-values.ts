/** `fillna`, `dropna` and `replace`. The first two treat NaN as missing, like NULL. */

import type { Attribute } from '../../columns/expression.ts';
import { type DataType, DOUBLE, INTEGER, isNumeric, STRING } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { isWideText } from '../expressions/decimal-types.ts';
import { type Literal, literalOf } from '../expressions/literal.ts';
import { parseColumnName } from '../expressions/parser.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { idsOf } from '../expressions/terms.ts';
import type { PlainValue, QueryOf } from '../query/query.ts';
import { Analysis } from './analysis.ts';
import {
  boundColumnsOf,
  boundTo,
  type DataFramePlan,
  mustFind,
  type OutputColumn,
} from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { analyzeFilter } from './rows.ts';
import { analyzeSelect } from './select.ts';
import { callOf, named } from './syntax-builders.ts';

function columnNamed(frame: DataFramePlan, name: string): OutputColumn {
  const reference = parseColumnName(name);
  const found = reference.kind === 'name' ? mustFind(frame.entries, reference) : undefined;
  if (found?.rest.length === 0) return found.entry;
  throw analysisError(
    'UNSUPPORTED_FEATURE',
    `Only whole columns can be filled or replaced, and ${name} is not one.`,
  );
}

function withoutNan(column: Syntax, type: DataType): Syntax {
  return type.kind === 'double' ? callOf('nanvl', column, { kind: 'literal', value: null, type }) : column;
}

/** The type that a value for a column is cast to. A file's wide decimals take text as the text that they can be used as. */
function typeFor(column: DataType, value: unknown): DataType {
  return isWideText(column) && typeof value === 'string' ? STRING : column;
}

/** The named columns, or all, that are of a value's kind: numbers, strings or booleans. */
function columnsFor(
  frame: DataFramePlan,
  value: PlainValue,
  names: readonly string[] | undefined,
): OutputColumn[] {
  return (names?.map((name) => columnNamed(frame, name)) ?? frame.entries).filter(
    ({ attribute: { type } }) =>
      typeof value === 'number' || typeof value === 'bigint'
        ? isNumeric(type)
        : typeFor(type, value).kind === typeof value,
  );
}

/** Selects all the columns, each changed by `change` if that gives anything. */
function changed(
  environment: Environment,
  frame: DataFramePlan,
  change: (attribute: Attribute, column: Syntax) => Syntax | undefined,
): DataFramePlan {
  const items = frame.entries.map((entry) => {
    const value = change(entry.attribute, boundTo(frame, entry));
    return value ? named(entry.attribute.name, value) : entry;
  });
  return analyzeSelect(environment, frame, items);
}

/** `fillna`. A single value fills every column of its kind, and one for a named column is cast to that column's type. */
export function fill(
  environment: Environment,
  frame: DataFramePlan,
  { value, columns }: QueryOf<'fillMissing'>,
): DataFramePlan {
  const values = new Map<number, Literal>();
  if (typeof value === 'object') {
    for (const [index, name] of columns?.entries() ?? [])
      values.set(columnNamed(frame, name).attribute.id, literalOf(value[index]));
  } else {
    // PySpark makes a lone number a double, whose cast to a whole type leaves that column nullable.
    const literal: Literal =
      typeof value === 'number' ? { kind: 'literal', value, type: DOUBLE } : literalOf(value);
    for (const { attribute } of columnsFor(frame, value, columns)) values.set(attribute.id, literal);
  }
  return changed(environment, frame, ({ id, type }, column) => {
    const literal = values.get(id);
    return (
      literal &&
      callOf('coalesce', withoutNan(column, type), {
        kind: 'cast',
        type: typeFor(type, literal.value),
        args: [literal],
      })
    );
  });
}

/** `replace`, in the columns of the values' kind. A new value is cast to its column's type. */
export function replace(
  environment: Environment,
  frame: DataFramePlan,
  { pairs, columns }: QueryOf<'replace'>,
): DataFramePlan {
  const [first] = pairs;
  const chosen = idsOf(first ? columnsFor(frame, first[0], columns).map(({ attribute }) => attribute) : []);
  return changed(environment, frame, ({ id, type }, column) => {
    if (!chosen.has(id)) return undefined;
    const branches = pairs.flatMap(([from, to]): Syntax[] => [
      callOf('=', column, literalOf(from)),
      { kind: 'cast', type: typeFor(type, to), args: [literalOf(to)] },
    ]);
    return callOf('case', ...branches, column);
  });
}

function balanced(name: string, terms: readonly Syntax[]): Syntax {
  if (terms.length <= 1) return terms[0] ?? literalOf(0);
  const middle = terms.length >> 1;
  return callOf(name, balanced(name, terms.slice(0, middle)), balanced(name, terms.slice(middle)));
}

/** Keeps the rows that have a value in at least `least` of the columns, or in all of them. */
export function dropMissing(
  environment: Environment,
  frame: DataFramePlan,
  least: number | 'all',
  subset: readonly string[] | undefined,
): DataFramePlan {
  const analysis = new Analysis(environment, frame);
  const columns = subset?.map(parseColumnName) ?? boundColumnsOf(frame);
  const present = columns.map((column) =>
    callOf('isnotnull', withoutNan(column, analysis.resolve(column).type)),
  );
  if (least === 'all')
    return analyzeFilter(environment, frame, present.length > 0 ? balanced('and', present) : literalOf(true));
  const count = balanced(
    '+',
    present.map((test): Syntax => ({ kind: 'cast', type: INTEGER, args: [test] })),
  );
  return analyzeFilter(environment, frame, callOf('>=', count, literalOf(least)));
}

/** `fillna` and `dropna`. Both treat NaN as missing, like NULL. */

import { DOUBLE, INTEGER, isNumeric } from '../../columns/types.ts';
import { badArgument } from '../../driver/arguments.ts';
import type { Engine } from '../execution/engine.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { literalOf } from '../expressions/literal.ts';
import { parseColumnName } from '../expressions/parser.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { Analysis } from './analysis.ts';
import {
  boundColumnsOf,
  boundTo,
  type DataFramePlan,
  mustFind,
  type OutputColumn,
} from './dataframe-plan.ts';
import { analyzeSelect } from './projection.ts';
import { analyzeFilter } from './rows.ts';

export type FillValue = number | bigint | string | boolean;

const callOf = (name: string, ...args: Syntax[]): Syntax => ({ kind: 'call', name, args });

function isFillValue(value: unknown): value is FillValue {
  return ['number', 'bigint', 'string', 'boolean'].includes(typeof value);
}

function columnNamed(frame: DataFramePlan, name: string): OutputColumn {
  const reference = parseColumnName(name);
  const found = reference.kind === 'name' ? mustFind(frame.entries, reference) : undefined;
  if (found?.rest.length === 0) return found.entry;
  throw analysisError('UNSUPPORTED_FEATURE', `fillna fills whole columns, and ${name} is not one.`);
}

function withoutNan(column: Syntax, isDouble: boolean): Syntax {
  return isDouble ? callOf('nanvl', column, { kind: 'literal', value: null, type: DOUBLE }) : column;
}

/**
 * `fillna`. A single value fills every column of its kind, and a value for a named column is cast to that column's
 * type.
 */
export function fill(
  engine: Engine,
  frame: DataFramePlan,
  value: unknown,
  subset: readonly string[] | undefined,
): DataFramePlan {
  const values = new Map<number, Syntax>();
  if (isFillValue(value)) {
    // PySpark makes a lone number a double, whose cast to a whole type leaves that column nullable.
    const literal: Syntax =
      typeof value === 'number' ? { kind: 'literal', value, type: DOUBLE } : literalOf(value);
    for (const { attribute } of subset?.map((name) => columnNamed(frame, name)) ?? frame.entries) {
      const fits =
        typeof value === 'number' || typeof value === 'bigint'
          ? isNumeric(attribute.type)
          : attribute.type.kind === typeof value;
      if (fits) values.set(attribute.id, literal);
    }
  } else if (
    typeof value === 'object' &&
    value !== null &&
    Object.getPrototypeOf(value) === Object.prototype
  ) {
    for (const [name, own] of Object.entries(value)) {
      if (!isFillValue(own))
        throw badArgument(`What fillna is given for ${name}`, 'a number, a string or a boolean', own);
      values.set(columnNamed(frame, name).attribute.id, literalOf(own));
    }
  } else
    throw badArgument(
      'What fillna is given',
      'a number, a string, a boolean, or an object of those by column',
      value,
    );
  const items = frame.entries.map((entry): OutputColumn | Syntax => {
    const { id, name, type } = entry.attribute;
    const literal = values.get(id);
    if (!literal) return entry;
    const column = withoutNan(boundTo(frame, entry), type.kind === 'double');
    return {
      kind: 'alias',
      name,
      args: [callOf('coalesce', column, { kind: 'cast', type, args: [literal] })],
    };
  });
  return analyzeSelect(engine, frame, items);
}

function balanced(name: string, terms: readonly Syntax[]): Syntax {
  if (terms.length <= 1) return terms[0] ?? literalOf(0);
  const middle = terms.length >> 1;
  return callOf(name, balanced(name, terms.slice(0, middle)), balanced(name, terms.slice(middle)));
}

/** Keeps the rows that have a value in at least `least` of the columns, or in all of them. */
export function dropMissing(
  engine: Engine,
  frame: DataFramePlan,
  least: number | 'all',
  subset: readonly string[] | undefined,
): DataFramePlan {
  const analysis = new Analysis(engine, frame);
  const columns = subset?.map(parseColumnName) ?? boundColumnsOf(frame);
  const present = columns.map((column) =>
    callOf('isnotnull', withoutNan(column, analysis.resolve(column).type.kind === 'double')),
  );
  if (least === 'all')
    return analyzeFilter(engine, frame, present.length > 0 ? balanced('and', present) : literalOf(true));
  const count = balanced(
    '+',
    present.map((test): Syntax => ({ kind: 'cast', type: INTEGER, args: [test] })),
  );
  return analyzeFilter(engine, frame, callOf('>=', count, literalOf(least)));
}

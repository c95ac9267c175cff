/** Naming, renaming and dropping columns. A plain string here is a whole name: its dots mean nothing. */

import type { Engine } from '../execution/engine.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { type ColumnOrName, syntaxOf } from '../expressions/column.ts';
import type { Syntax } from '../expressions/syntax.ts';
import {
  boundColumnsOf,
  boundTo,
  type DataFramePlan,
  dataFramePlan,
  find,
  mustFind,
  sameName,
} from './dataframe-plan.ts';
import { analyzeSelect, fieldSyntax, renamed } from './projection.ts';

/** The expression that `df.col(name)` stands for. Dots in the name separate its parts, as in `F.col`. */
export function boundColumn(frame: DataFramePlan, name: string): Syntax {
  const reference = syntaxOf(name);
  if (reference.kind !== 'name')
    return name === '*' ? { kind: 'star', qualifier: [], columns: boundColumnsOf(frame) } : reference;
  const { entry, rest } = mustFind(frame.entries, reference);
  const attribute = { ...entry.attribute, name: reference.parts.at(-1 - rest.length) as string };
  return rest.reduce(fieldSyntax, boundTo(frame, { attribute }));
}

export function alias(frame: DataFramePlan, qualifier: string): DataFramePlan {
  return dataFramePlan(
    frame.plan,
    frame.entries.map((entry) => ({ ...entry, qualifier })),
  );
}

export function rename(engine: Engine, frame: DataFramePlan, existing: string, name: string): DataFramePlan {
  return analyzeSelect(
    engine,
    frame,
    frame.entries.map((entry) =>
      sameName(entry.attribute.name, existing) ? renamed(frame, entry, name) : entry,
    ),
  );
}

export function renameAll(engine: Engine, frame: DataFramePlan, names: readonly string[]): DataFramePlan {
  const { entries } = frame;
  if (names.length !== entries.length)
    throw analysisError(
      'ASSIGNMENT_ARITY_MISMATCH',
      `toDF was given ${names.length} names for ${entries.length} columns.`,
    );
  return analyzeSelect(
    engine,
    frame,
    entries.map((entry, position) => renamed(frame, entry, names[position] as string)),
  );
}

export function drop(engine: Engine, frame: DataFramePlan, columns: readonly ColumnOrName[]): DataFramePlan {
  const { entries } = frame;
  const dropped = columns.flatMap((column) => {
    if (typeof column === 'string')
      return entries.filter(({ attribute }) => sameName(attribute.name, column));
    const syntax = syntaxOf(column);
    const found = syntax.kind === 'name' || syntax.kind === 'bound' ? find(entries, syntax) : undefined;
    return found?.rest.length === 0
      ? entries.filter(({ attribute }) => attribute.id === found.entry.attribute.id)
      : [];
  });
  return analyzeSelect(
    engine,
    frame,
    entries.filter((entry) => !dropped.includes(entry)),
  );
}

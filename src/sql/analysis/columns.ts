/** Naming, adding, renaming and dropping columns. A plain string here is a whole name: its dots mean nothing. */

import { analysisError } from '../expressions/analysis-error.ts';
import { syntaxOf } from '../expressions/column.ts';
import type { Syntax } from '../expressions/syntax.ts';
import {
  boundColumnsOf,
  boundTo,
  type DataFramePlan,
  dataFramePlan,
  find,
  mustFind,
  type OutputColumn,
  sameName,
} from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { analyzeSelect } from './select.ts';
import { fieldSyntax } from './syntax-builders.ts';

/** The expression that `df.col(name)` stands for. Dots in the name separate its parts, as in `F.col`. */
export function boundColumn(frame: DataFramePlan, name: string): Syntax {
  const reference = syntaxOf(name);
  if (reference.kind !== 'name')
    return name === '*' ? { kind: 'star', qualifier: [], columns: boundColumnsOf(frame) } : reference;
  const { entry, rest } = mustFind(frame.entries, reference);
  const attribute = { ...entry.attribute, name: reference.parts.at(-1 - rest.length) as string };
  return rest.reduce(fieldSyntax, boundTo(frame, { attribute }));
}

/** The relation under a name, or under none. Nothing behind it can be named any more. */
export function alias(frame: DataFramePlan, qualifier: string | undefined): DataFramePlan {
  return dataFramePlan(
    frame.plan,
    frame.entries.map((entry) => ({ ...entry, qualifier })),
  );
}

function renamed(frame: DataFramePlan, entry: OutputColumn, name: string): Syntax {
  return { kind: 'alias', name, args: [boundTo(frame, entry)] };
}

/** Applies the renamings one after another. */
export function rename(
  environment: Environment,
  frame: DataFramePlan,
  names: readonly (readonly [from: string, to: string])[],
): DataFramePlan {
  const items = frame.entries.map((entry) => {
    let name: string | undefined;
    for (const [from, to] of names) if (sameName(name ?? entry.attribute.name, from)) name = to;
    return name === undefined ? entry : renamed(frame, entry, name);
  });
  return analyzeSelect(environment, frame, items);
}

/** Renames all the columns. `subject` is what was given the names. */
export function renameAll(
  environment: Environment,
  frame: DataFramePlan,
  names: readonly string[],
  subject: string,
  errorClass = 'ASSIGNMENT_ARITY_MISMATCH',
): DataFramePlan {
  const { entries } = frame;
  if (names.length !== entries.length)
    throw analysisError(
      errorClass,
      `${subject} was given ${names.length} names for ${entries.length} columns.`,
    );
  return analyzeSelect(
    environment,
    frame,
    entries.map((entry, position) => renamed(frame, entry, names[position] as string)),
  );
}

export function withColumns(
  environment: Environment,
  frame: DataFramePlan,
  columns: readonly (readonly [string, Syntax])[],
): DataFramePlan {
  const aliases = columns.map(([name, syntax]) => ({ kind: 'alias', name, args: [syntax] }) as const);
  const replaced = frame.entries.map(
    (entry) => aliases.find(({ name }) => sameName(name, entry.attribute.name)) ?? entry,
  );
  return analyzeSelect(environment, frame, [
    ...replaced,
    ...aliases.filter((one) => !replaced.includes(one)),
  ]);
}

export function drop(
  environment: Environment,
  frame: DataFramePlan,
  columns: readonly (string | Syntax)[],
): DataFramePlan {
  const { entries } = frame;
  const dropped = columns.flatMap((column) => {
    if (typeof column === 'string')
      return entries.filter(({ attribute }) => sameName(attribute.name, column));
    const found = column.kind === 'name' || column.kind === 'bound' ? find(entries, column) : undefined;
    return found?.rest.length === 0
      ? entries.filter(({ attribute }) => attribute.id === found.entry.attribute.id)
      : [];
  });
  return analyzeSelect(
    environment,
    frame,
    entries.filter((entry) => !dropped.includes(entry)),
  );
}

/** The columns that a star stands for. */

import type { DataType } from '../../columns/types.ts';
import { analysisError, located } from '../expressions/analysis-error.ts';
import { literalOf } from '../expressions/literal.ts';
import { isCountOfRows, nameOf } from '../expressions/names.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { newAttribute } from '../expressions/terms.ts';
import type { Analysis } from './analysis.ts';
import {
  boundTo,
  find,
  mustFind,
  type OutputColumn,
  quoted,
  type Reference,
  sameName,
} from './dataframe-plan.ts';
import { callOf, fieldSyntax, named } from './syntax-builders.ts';

type Star = Extract<Syntax, { kind: 'star' }>;

/** A column to select: an expression, or one that is passed on as it is. */
export type SelectItem = Syntax | OutputColumn;

function allColumns(analysis: Analysis, { qualifier, columns }: Star): readonly SelectItem[] {
  const { frame } = analysis;
  if (qualifier.length === 0) return columns ?? frame.entries;
  const isOwned = (entry: OutputColumn) => qualifier.length === 1 && sameName(entry.qualifier, qualifier[0]);
  const hidden = (frame.hidden ?? [])
    .filter(isOwned)
    .map(
      ({ qualifier, attribute }): Syntax => ({ kind: 'name', parts: [qualifier as string, attribute.name] }),
    );
  const owned = [...hidden, ...frame.entries.filter(isOwned)];
  if (owned.length > 0) return owned;
  const owner: Syntax = { kind: 'name', parts: qualifier };
  const [alias = ''] = qualifier;
  const isOuter = qualifier.length === 1 && !find(frame.entries, owner);
  const outer = (isOuter && analysis.environment.outer?.columnsOf(alias)) || [];
  if (outer.length > 0) return outer.map((name): Syntax => ({ kind: 'name', parts: [alias, name] }));
  const type = analysis.findAnywhere(owner) && analysis.resolve(owner).type;
  if (type?.kind === 'struct') return type.fields.map(({ name }) => fieldSyntax(owner, name));
  throw analysisError(
    'CANNOT_RESOLVE_STAR_EXPAND',
    `${quoted(...qualifier)} is neither an alias nor a struct, so it has no columns to give.`,
  );
}

/** A value without the fields at those paths, or nothing if a path is empty and so names all of it. */
function withoutFields(
  value: Syntax,
  type: DataType,
  paths: readonly (readonly string[])[],
): Syntax | undefined {
  if (paths.length === 0) return value;
  if (paths.some(({ length }) => length === 0)) {
    if (paths.length === 1) return undefined;
    throw analysisError(
      'EXCEPT_OVERLAPPING_COLUMNS',
      `EXCEPT names ${nameOf(value)}, or a part of it, twice.`,
    );
  }
  if (type.kind !== 'struct')
    throw analysisError(
      'EXCEPT_NESTED_COLUMN_INVALID_TYPE',
      `EXCEPT names a field of ${nameOf(value)}, which is not a struct.`,
    );
  const fields = type.fields.flatMap(({ name, type }) => {
    const own = paths.filter(([first]) => sameName(first, name)).map((path) => path.slice(1));
    const kept = withoutFields(fieldSyntax(value, name), type, own);
    return kept ? [literalOf(name), kept] : [];
  });
  return callOf('case', callOf('isnotnull', value), callOf('named_struct', ...fields));
}

function columnsOfStar(analysis: Analysis, star: Star): readonly SelectItem[] {
  const items = allColumns(analysis, star);
  if (!star.except) return items;
  const entries = items.map(
    (item): OutputColumn =>
      'kind' in item ? { attribute: newAttribute(nameOf(item), analysis.resolve(item)) } : item,
  );
  const excepted = star.except.map((name) => mustFind(entries, name as Reference));
  return items.flatMap((item, position): SelectItem[] => {
    const { attribute } = entries[position] as OutputColumn;
    const paths = excepted.filter(({ entry }) => entry.attribute.id === attribute.id).map(({ rest }) => rest);
    if (paths.length === 0) return [item];
    const value = asSyntax(analysis, item);
    // Resolving each path gives the error for a field that is not there.
    for (const path of paths) analysis.resolve(path.reduce(fieldSyntax, value));
    const kept = withoutFields(value, attribute.type, paths);
    return kept ? [named(attribute.name, kept)] : [];
  });
}

function asSyntax({ frame }: Analysis, item: SelectItem): Syntax {
  return 'kind' in item ? item : boundTo(frame, item);
}

/** Expands the stars among a function's arguments, as in `struct(*)`. The star of `count(*)` is left alone. */
export function withoutStars(analysis: Analysis, syntax: Syntax): Syntax {
  if (
    !('args' in syntax) ||
    (syntax.kind === 'call' && isCountOfRows(syntax) && !(syntax.args[0] as Star).except)
  )
    return syntax;
  const takesMany = syntax.kind === 'call' || syntax.kind === 'udf';
  const isCount =
    syntax.kind === 'call' && syntax.name === 'count' && !syntax.isDistinct && syntax.args.length === 1;
  const args = syntax.args.flatMap((arg) => {
    // Spark refuses `count(t.*)`, which could mean either the rows or those without NULL.
    if (arg.kind !== 'star' || !takesMany || (isCount && arg.qualifier.length > 0))
      return [withoutStars(analysis, arg)];
    return columnsOfStar(analysis, arg).map((item) => asSyntax(analysis, item));
  });
  return { ...syntax, args } as Syntax;
}

export function expandStars(analysis: Analysis, items: readonly SelectItem[]): SelectItem[] {
  return items.flatMap((item) => {
    if (!('kind' in item)) return [item];
    if (item.kind !== 'star') return [withoutStars(analysis, item)];
    return located(item.at, () => columnsOfStar(analysis, item));
  });
}

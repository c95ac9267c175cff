/** Resolves the items of a select list: expands its stars, and names its columns. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { analysisError, located } from '../expressions/analysis-error.ts';
import { literalOf } from '../expressions/literal.ts';
import { isCountOfRows, nameOf } from '../expressions/names.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { newAttribute, substitute } from '../expressions/terms.ts';
import type { Analysis } from './analysis.ts';
import { boundTo, find, type OutputColumn, quoted, sameName } from './dataframe-plan.ts';

type Star = Extract<Syntax, { kind: 'star' }>;

/** A column to select: an expression, or one that is passed on as it is. */
export type SelectItem = Syntax | OutputColumn;

export interface Selected {
  readonly name: string;
  readonly expression: Expression;
  /** Set when the selected expression is a plain column of the input, which then keeps its identity. */
  readonly entry?: OutputColumn | undefined;
  /** The names that were given with AS. Only a generator can have several. */
  readonly aliases?: readonly string[] | undefined;
  /** For a generator: whether a row for which it gives nothing is kept, with NULL. */
  readonly isOuter?: boolean;
}

export function fieldSyntax(owner: Syntax, name: string): Syntax {
  return { kind: 'alias', name, args: [{ kind: 'call', name: 'getfield', args: [owner, literalOf(name)] }] };
}

function columnsOfStar(analysis: Analysis, { qualifier, columns }: Star): readonly SelectItem[] {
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
  const type = find(frame.entries, owner) && analysis.resolve(owner).type;
  if (type?.kind === 'struct') return type.fields.map(({ name }) => fieldSyntax(owner, name));
  throw analysisError(
    'CANNOT_RESOLVE_STAR_EXPAND',
    `${quoted(...qualifier)} is neither an alias nor a struct, so it has no columns to give.`,
  );
}

/** Expands the stars among a function's arguments, as in `struct(*)`. The star of `count(*)` is left alone. */
export function withoutStars(analysis: Analysis, syntax: Syntax): Syntax {
  if (!('args' in syntax) || (syntax.kind === 'call' && isCountOfRows(syntax))) return syntax;
  const takesMany = syntax.kind === 'call' || syntax.kind === 'udf';
  const isCount = syntax.kind === 'call' && syntax.name === 'count' && !syntax.isDistinct;
  const args = syntax.args.flatMap((arg) => {
    if (arg.kind !== 'star' || !takesMany || isCount) return [withoutStars(analysis, arg)];
    return columnsOfStar(analysis, arg).map((item) =>
      'kind' in item ? item : boundTo(analysis.frame, item),
    );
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

/** Resolves a select list. As in Spark, an item may use the alias of an earlier one. */
export function selectedOf(analysis: Analysis, items: readonly SelectItem[]): Selected[] {
  const aliases: Attribute[] = [];
  const definitions: Expression[] = [];
  const selected = expandStars(analysis, items).map((item): Selected => {
    if (!('kind' in item)) return { name: item.attribute.name, expression: item.attribute, entry: item };
    if (item.kind === 'aliases') {
      const expression = substitute(analysis.resolve(item.args[0]), aliases, definitions);
      // Resolving the item itself gives the error for several names on anything but a generator.
      if (expression.kind !== 'explode') analysis.resolve(item);
      return { name: '', expression, aliases: item.names };
    }
    const written = analysis.resolve(item);
    const name = nameOf(item, analysis);
    const expression = substitute(written, aliases, definitions);
    if (item.kind === 'alias' && expression.kind !== 'explode') {
      const attribute = newAttribute(name, expression);
      aliases.push(attribute);
      definitions.push(expression);
      analysis.extras.push({ attribute });
    }
    const isColumn =
      (item.kind === 'name' || item.kind === 'bound') &&
      expression === written &&
      written.kind === 'attribute';
    const entry = isColumn ? analysis.find(item)?.entry : undefined;
    return { name, expression, entry, aliases: item.kind === 'alias' ? [name] : undefined };
  });
  analysis.extras.length = 0;
  return selected;
}

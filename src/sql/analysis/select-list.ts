/** Resolves the items of a select list: expands its stars, and names its columns. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import type { Position } from '../expressions/analysis-error.ts';
import { nameOf } from '../expressions/names.ts';
import { newAttribute, substitute } from '../expressions/terms.ts';
import type { Analysis } from './analysis.ts';
import type { OutputColumn } from './dataframe-plan.ts';
import { type GeneratorOutput, outputOf } from './generators.ts';
import { expandStars, type SelectItem } from './stars.ts';

export interface Selected {
  readonly name: string;
  readonly expression: Expression;
  /** Its place in SQL text, for errors. */
  readonly at?: Position | undefined;
  /** Set when the selected expression is a plain column of the input, which then keeps its identity. */
  readonly entry?: OutputColumn | undefined;
  /** The names that were given with AS. Only a generator can have several. */
  readonly aliases?: readonly string[] | undefined;
  /** For a generator with aliases: its columns, which later items may use. */
  readonly generated?: GeneratorOutput;
  /** For a generator: whether a row for which it gives nothing is kept, with NULL. */
  readonly isOuter?: boolean;
}

/** Resolves a select list. As in Spark, an item may use the alias of an earlier one. */
export function selectedOf(analysis: Analysis, items: readonly SelectItem[]): Selected[] {
  const aliases: Attribute[] = [];
  const definitions: Expression[] = [];
  const withColumns = (item: Selected): Selected => {
    if (item.expression.kind !== 'explode' || !item.aliases) return item;
    const generated = outputOf(item.expression, item.aliases);
    analysis.extras.push(...generated.columns.map((attribute) => ({ attribute })));
    return { ...item, generated };
  };
  const selected = expandStars(analysis, items).map((given): Selected => {
    if (!('kind' in given)) return { name: given.attribute.name, expression: given.attribute, entry: given };
    const item = analysis.withBareFunctions(given);
    if (item.kind === 'aliases') {
      const expression = substitute(analysis.resolve(item.args[0]), aliases, definitions);
      // Resolving the item itself gives the error for several names on anything but a generator.
      if (expression.kind !== 'explode') analysis.resolve(item);
      return withColumns({ name: '', expression, aliases: item.names });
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
    const { at } = item.kind === 'alias' ? item.args[0] : item;
    return withColumns({ name, expression, at, entry, aliases: item.kind === 'alias' ? [name] : undefined });
  });
  analysis.extras.length = 0;
  return selected;
}

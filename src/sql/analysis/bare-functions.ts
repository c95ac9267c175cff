/** The functions that SQL calls without brackets, such as `current_date`. A column of the same name comes first, unless it is an outer query's. */

import type { Syntax } from '../expressions/syntax.ts';
import type { Reference } from './dataframe-plan.ts';
import { callOf, named } from './syntax-builders.ts';

const BARE_FUNCTIONS = new Map<string, Syntax>([
  ['current_date', callOf('current_date')],
  ['current_timestamp', callOf('current_timestamp')],
  ['grouping__id', named('grouping__id', callOf('grouping_id'))],
]);

/** The expression with a call in the place of each such name that is no column. It is the same object if there is none. */
export function withBareFunctions(syntax: Syntax, isColumn: (reference: Reference) => boolean): Syntax {
  if (syntax.kind === 'name') {
    const call = syntax.parts.length === 1 && BARE_FUNCTIONS.get((syntax.parts[0] as string).toLowerCase());
    return call && !isColumn(syntax) ? call : syntax;
  }
  if (!('args' in syntax)) return syntax;
  const args = syntax.args.map((arg) => withBareFunctions(arg, isColumn));
  return args.every((arg, index) => arg === syntax.args[index]) ? syntax : ({ ...syntax, args } as Syntax);
}

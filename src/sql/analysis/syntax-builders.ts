/** Short ways to write the expressions that operators such as `fillna` and PIVOT stand for. */

import { literalOf } from '../expressions/literal.ts';
import type { Syntax } from '../expressions/syntax.ts';

export function callOf(name: string, ...args: Syntax[]): Syntax {
  return { kind: 'call', name, args };
}

export function named(name: string, value: Syntax): Syntax {
  return { kind: 'alias', name, args: [value] };
}

export function fieldSyntax(owner: Syntax, name: string): Syntax {
  return named(name, callOf('getfield', owner, literalOf(name)));
}

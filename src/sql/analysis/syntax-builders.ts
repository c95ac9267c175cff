/** Short ways to write the expressions that operators such as `fillna` and PIVOT stand for. */

import type { Syntax } from '../expressions/syntax.ts';

export function callOf(name: string, ...args: Syntax[]): Syntax {
  return { kind: 'call', name, args };
}

export function named(name: string, value: Syntax): Syntax {
  return { kind: 'alias', name, args: [value] };
}

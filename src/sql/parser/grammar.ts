/** What the parts of the grammar share. They call each other through a `Parser`, since the grammar is recursive. */

import type { Position } from '../expressions/analysis-error.ts';
import { withinDepth } from '../expressions/depth.ts';
import type { Syntax } from '../expressions/syntax.ts';
import type { Tokens } from '../expressions/tokens.ts';
import type { WindowDefinition } from '../expressions/window-syntax.ts';
import type { Query } from '../query/query.ts';

export interface Parser {
  readonly tokens: Tokens;
  /** The windows that WINDOW clauses have named for the query being read, in lower case. */
  windows: ReadonlyMap<string, WindowDefinition>;
  expression(): Syntax;
  /** An expression without AND, OR, NOT or a predicate such as IN, unless those are in parentheses. */
  value(): Syntax;
  query(): Query;
  /** Reads `:name` or `?` if one comes next, and gives the value that is bound to it. */
  parameter(): Syntax | undefined;
  /** The position of the next token, to spread into a node. Only the nodes of a statement keep theirs. */
  here(): { readonly at?: Position };
}

export function call(name: string, ...args: Syntax[]): Syntax {
  return callWith(name, args);
}

export function callWith(name: string, args: readonly Syntax[]): Syntax {
  return withinDepth({ kind: 'call', name, args });
}

export function negatedIf(isNegated: boolean, condition: Syntax): Syntax {
  return isNegated ? call('not', condition) : condition;
}

export function inParentheses<Result>(tokens: Tokens, read: () => Result): Result {
  tokens.expect('(');
  const result = read();
  tokens.expect(')');
  return result;
}

/** Reads `(item, ...)`. */
export function listInParentheses<Item>(tokens: Tokens, item: () => Item): Item[] {
  return inParentheses(tokens, () => tokens.list(item));
}

export function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.split(/\s+/));
}

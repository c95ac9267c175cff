/** Decisions that take more than one token. Spark reserves almost no word, so `order` or `values` may be a column. */

import type { Tokens } from '../expressions/tokens.ts';
import { wordSet } from './grammar.ts';

const BEFORE_BY = wordSet('group order sort cluster distribute bin');
const CLAUSES = wordSet('from where having qualify limit offset union intersect except minus lateral');
const INFIX_WORDS = wordSet('and or is in not like ilike rlike regexp between div as from');
const AFTER_QUERY = wordSet(') union intersect except minus order sort cluster distribute limit offset |>');

/** Whether the next word starts a clause of a query, and so is no alias. */
export function startsClause(tokens: Tokens): boolean {
  const word = tokens.keyword();
  if (BEFORE_BY.has(word)) return tokens.keyword(1) === 'by';
  return CLAUSES.has(word) || startsWindowClause(tokens, 0);
}

export function startsWindowClause(tokens: Tokens, ahead: number): boolean {
  return tokens.keyword(ahead) === 'window' && tokens.isName(ahead + 1) && tokens.keyword(ahead + 2) === 'as';
}

/** How far ahead the parenthesis closes that opens at `ahead`, or else how far the end is. */
export function closingOf(tokens: Tokens, ahead: number): number {
  for (let at = ahead, depth = 0; ; at++) {
    const symbol = tokens.keyword(at);
    if (symbol === '(') depth++;
    else if ((symbol === ')' && --depth === 0) || tokens.peek(at).kind === 'end') return at;
  }
}

/** Whether the word at `ahead` starts a query, and is not a column of that name. */
export function isQueryWord(tokens: Tokens, ahead = 0): boolean {
  const next = tokens.keyword(ahead + 1);
  const precedesName = tokens.isName(ahead + 1) && !INFIX_WORDS.has(next);
  switch (tokens.keyword(ahead)) {
    case 'select':
      return ![')', ',', '.'].includes(next);
    case 'with':
    case 'table':
      return precedesName;
    case 'from':
      return precedesName || next === '(';
    case 'values':
      return precedesName || next === '(' || ['number', 'string'].includes(tokens.peek(ahead + 1).kind);
    default:
      return false;
  }
}

/**
 * Whether the parentheses that open at `ahead` hold a query. `((SELECT 1) UNION (SELECT 2))` does, while
 * `((SELECT 1) + 1)` and `((SELECT 1) a JOIN b)` only start with one.
 */
export function enclosesQuery(tokens: Tokens, ahead = 0): boolean {
  let open = 0;
  while (tokens.keyword(ahead + open) === '(') open++;
  if (open === 0 || !isQueryWord(tokens, ahead + open)) return false;
  for (let at = ahead + open, depth = open; open > 1 && tokens.peek(at).kind !== 'end'; at++) {
    const symbol = tokens.keyword(at);
    if (symbol === '(') depth++;
    if (symbol !== ')' || --depth >= open) continue;
    if (!AFTER_QUERY.has(tokens.keyword(at + 1))) return false;
    open = depth;
  }
  return true;
}

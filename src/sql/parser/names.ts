/** Names of several parts, and the aliases of columns and relations. */

import { withinDepth } from '../expressions/depth.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { Tokens } from '../expressions/tokens.ts';
import { inParentheses, listInParentheses, type Parser, wordSet } from './grammar.ts';
import { startsClause } from './lookahead.ts';

/** The words that carry on a FROM clause after a relation. */
const JOIN_WORDS = wordSet('join inner cross left right full semi anti natural on using select');
const BEFORE_PARENTHESIS = wordSet('pivot unpivot tablesample match_condition');

/** Reads a name of one part, such as an alias. */
export function readName(tokens: Tokens): string {
  if (startsIdentifierClause(tokens)) throw tokens.refusal('IDENTIFIER in this place');
  return tokens.name();
}

export function readNames(tokens: Tokens): string[] {
  return listInParentheses(tokens, () => readName(tokens));
}

function readDotted(tokens: Tokens): string[] {
  const parts = [tokens.name()];
  while (tokens.accept('.')) parts.push(readName(tokens));
  return parts;
}

function constantText(syntax: Syntax): string | undefined {
  if (syntax.kind === 'literal') return syntax.type.kind === 'string' ? (syntax.value as string) : undefined;
  if (syntax.kind !== 'call' || syntax.name !== 'concat') return undefined;
  const pieces = syntax.args.map(constantText);
  return pieces.includes(undefined) ? undefined : pieces.join('');
}

export function startsIdentifierClause(tokens: Tokens): boolean {
  return tokens.keyword() === 'identifier' && tokens.keyword(1) === '(';
}

/** Reads `a.b.c`, or `IDENTIFIER(text)`, by which a parameter can give a name and nothing else. */
export function readQualifiedName(parser: Parser): string[] {
  const { tokens } = parser;
  if (!startsIdentifierClause(tokens)) return readDotted(tokens);
  const { start } = tokens.next();
  const text = constantText(inParentheses(tokens, () => parser.expression()));
  if (text === undefined) throw tokens.refusal('IDENTIFIER of anything but constant text', '', start);
  const inner = new Tokens(text);
  const parts = readDotted(inner);
  inner.expectEnd();
  return parts;
}

export function readColumnName(parser: Parser): Syntax {
  return { ...parser.here(), kind: 'name', parts: readQualifiedName(parser) };
}

/** Reads the alias of a column, with or without AS, if one comes next. */
export function readAlias(tokens: Tokens): string | undefined {
  if (tokens.accept('as')) return readName(tokens);
  const endsItem = [',', 'from'].includes(tokens.keyword(1)) || tokens.peek(1).kind === 'end';
  const isClause = startsClause(tokens) && !endsItem;
  const endsPivot = tokens.keyword() === 'for' && (tokens.isName(1) || tokens.keyword(1) === '(');
  return tokens.isName() && !isClause && !endsPivot ? readName(tokens) : undefined;
}

/** Reads an expression and its alias, or the aliases of a generator's columns. */
export function readNamed(parser: Parser): Syntax {
  const { tokens } = parser;
  const expression = parser.expression();
  if (tokens.keyword(tokens.keyword() === 'as' ? 1 : 0) === '(') {
    tokens.accept('as');
    return withinDepth({ kind: 'aliases', args: [expression], names: readNames(tokens) });
  }
  const name = readAlias(tokens);
  return name === undefined ? expression : { kind: 'alias', args: [expression], name };
}

/** Whether the next word carries on the query, where the alias of a relation could be. */
export function continuesFrom(tokens: Tokens): boolean {
  const [word, next] = [tokens.keyword(), tokens.keyword(1)];
  if (BEFORE_PARENTHESIS.has(word)) return ['(', 'include', 'exclude'].includes(next);
  if (word === 'insert') return next === 'into' || next === 'overwrite';
  if (word === 'asof') return next === 'join';
  if (word === 'approx' || word === 'exact') return next === 'nearest';
  return JOIN_WORDS.has(word) || startsClause(tokens);
}

export function readTableAlias(tokens: Tokens): { name: string; columns?: string[] } | undefined {
  if (!tokens.accept('as') && (!tokens.isName() || continuesFrom(tokens))) return undefined;
  const name = readName(tokens);
  return tokens.keyword() === '(' ? { name, columns: readNames(tokens) } : { name };
}

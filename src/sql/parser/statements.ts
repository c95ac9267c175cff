/** Statements: a query, or a command about views and settings. */

import type { Position } from '../expressions/analysis-error.ts';
import { readString } from '../expressions/literal.ts';
import { Tokens } from '../expressions/tokens.ts';
import type { Query } from '../query/query.ts';
import { listInParentheses, type Parser, wordSet } from './grammar.ts';
import { closingOf, isQueryWord } from './lookahead.ts';
import { readQualifiedName } from './names.ts';
import { type Bindings, SqlParser } from './parser.ts';

export type Statement = { readonly at: Position } & Command;

type Command =
  | { readonly kind: 'query' | 'describe'; readonly query: Query }
  | {
      readonly kind: 'explain';
      readonly query: Query;
      readonly mode: 'simple' | 'extended' | 'formatted' | 'cost';
    }
  | {
      readonly kind: 'createView';
      readonly name: string;
      readonly replaces: boolean;
      readonly columns: readonly string[] | undefined;
      readonly query: Query;
    }
  /** A view of files. `schema` is the text of its columns and their types. */
  | {
      readonly kind: 'createFileView';
      readonly name: string;
      readonly replaces: boolean;
      readonly schema: string | undefined;
      readonly format: string;
      readonly options: ReadonlyMap<string, string>;
    }
  | { readonly kind: 'dropView' | 'uncache'; readonly name: string; readonly ifExists: boolean }
  /** With a `query`, it first makes the view. */
  | { readonly kind: 'cache'; readonly name: string; readonly isLazy: boolean; readonly query?: Query }
  | { readonly kind: 'show'; readonly what: 'views' | 'tables'; readonly pattern: string | undefined }
  | { readonly kind: 'showColumns'; readonly name: string }
  | { readonly kind: 'set'; readonly name?: string; readonly value?: string }
  | { readonly kind: 'reset'; readonly name?: string };

/** A statement's place in the text of a script. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** The first words of Spark's other statements. One of the first kind is named by that word alone. */
const OTHER_VERBS = wordSet(
  'insert update delete merge use call declare execute begin grant revoke commit rollback start ' +
    'load export import lock unlock dfs open fetch close',
);
const OTHER_VERBS_WITH_OBJECT = wordSet(
  'create drop alter replace show analyze truncate refresh msck repair add list comment clear',
);
const MODIFIERS = wordSet('or replace temp temporary external global');
const ONLY_VIEWS = 'There are only temporary views. Use CREATE TEMPORARY VIEW, and df.write for files';

/** Parses one statement, which may end with semicolons. */
export function parseStatement(text: string, bindings: Bindings, span?: Span): Statement {
  const tokens = new Tokens(text, span?.start, span?.end);
  const at = tokens.position();
  if (tokens.peek().kind === 'end')
    throw tokens.error('There is no statement', undefined, 'PARSE_EMPTY_STATEMENT');
  const command = readCommand(new SqlParser(tokens, bindings));
  const hasEnded = tokens.isAt(';');
  while (tokens.accept(';'));
  if (hasEnded && tokens.peek().kind !== 'end') throw tokens.error('Give one statement at a time');
  tokens.expectEnd();
  return { at, ...command };
}

/** Where the statements of a script are: between the semicolons that are outside quotes and comments. */
export function splitStatements(text: string): Span[] {
  const tokens = new Tokens(text);
  const spans: Span[] = [];
  while (tokens.peek().kind !== 'end') {
    if (tokens.accept(';')) continue;
    const { start } = tokens.peek();
    spans.push({ start, end: skipStatement(tokens) });
  }
  return spans;
}

/** Moves to the end of the statement, and gives its offset. */
function skipStatement(tokens: Tokens): number {
  while (!tokens.isAt(';') && tokens.peek().kind !== 'end') tokens.next();
  return tokens.peek().start;
}

function readCommand(parser: Parser): Command {
  const { tokens } = parser;
  if (tokens.isAt('create')) return readCreate(parser);
  if (tokens.accept('drop', 'view') || tokens.accept('drop', 'temporary', 'view'))
    return { kind: 'dropView', ifExists: tokens.accept('if', 'exists'), name: readViewName(parser) };
  if (tokens.accept('uncache', 'table'))
    return { kind: 'uncache', ifExists: tokens.accept('if', 'exists'), name: readViewName(parser) };
  if (tokens.accept('cache')) return readCache(parser);
  if (tokens.accept('explain')) return readExplain(parser);
  if (tokens.accept('describe') || tokens.accept('desc')) return readDescribe(parser);
  if (tokens.accept('show', 'columns', 'in') || tokens.accept('show', 'columns', 'from'))
    return { kind: 'showColumns', name: readViewName(parser) };
  for (const what of ['views', 'tables'] as const)
    if (tokens.accept('show', what)) return readShow(tokens, what);
  if (tokens.accept('set')) return readSet(tokens);
  if (tokens.accept('reset')) return { kind: 'reset', ...(tokens.isName() && { name: readKey(tokens) }) };
  refuseOthers(tokens);
  return { kind: 'query', query: parser.query() };
}

function refuseOthers(tokens: Tokens): void {
  const verb = tokens.keyword();
  if (OTHER_VERBS.has(verb)) throw tokens.refusal(verb.toUpperCase());
  if (!OTHER_VERBS_WITH_OBJECT.has(verb)) return;
  let ahead = 1;
  while (MODIFIERS.has(tokens.keyword(ahead))) ahead++;
  const object = tokens.keyword(ahead);
  const advice = object === 'table' || object === 'view' ? ONLY_VIEWS : '';
  throw tokens.refusal(`${verb} ${object}`.trim().toUpperCase(), advice);
}

function readViewName(parser: Parser): string {
  const { start } = parser.tokens.peek();
  const [name, ...more] = readQualifiedName(parser) as [string, ...string[]];
  if (more.length === 0) return name;
  throw parser.tokens.refusal('A database', 'The name of a temporary view has one part', start);
}

function skipComment(tokens: Tokens): void {
  if (tokens.accept('comment')) readString(tokens);
}

function readCreate(parser: Parser): Command {
  const { tokens } = parser;
  const ahead = tokens.keyword(1) === 'or' && tokens.keyword(2) === 'replace' ? 3 : 1;
  if (tokens.keyword(ahead) === 'global') throw tokens.refusal('A global temporary view', ONLY_VIEWS);
  if (!['temp', 'temporary'].includes(tokens.keyword(ahead)) || tokens.keyword(ahead + 1) !== 'view')
    refuseOthers(tokens);
  for (let word = 0; word < ahead + 2; word++) tokens.next();
  if (tokens.isAt('if', 'not', 'exists')) throw tokens.refusal('IF NOT EXISTS', 'Use CREATE OR REPLACE');
  const view = { name: readViewName(parser), replaces: ahead > 1 };
  const hasTypes = tokens.isAt('(') && ![',', ')', 'comment'].includes(tokens.keyword(2));
  if (hasTypes || tokens.isAt('using')) return { ...view, ...readFiles(parser) };
  const readColumn = () => {
    const name = tokens.name();
    skipComment(tokens);
    return name;
  };
  const columns = tokens.isAt('(') ? listInParentheses(tokens, readColumn) : undefined;
  skipComment(tokens);
  if (['tblproperties', 'partitioned', 'with', 'default'].includes(tokens.keyword()))
    throw tokens.refusal('A property of a view');
  tokens.expect('as');
  return { kind: 'createView', ...view, columns, query: parser.query() };
}

function readFiles(parser: Parser) {
  const { tokens } = parser;
  const schema = tokens.isAt('(') ? readSchemaText(tokens) : undefined;
  tokens.expect('using');
  const format = tokens.name().toLowerCase();
  const readOption = (): [string, string] => {
    const key = tokens.peek().kind === 'string' ? tokens.next().text : readKey(tokens);
    tokens.accept('=');
    const bound = parser.parameter();
    if (bound?.kind === 'literal' && typeof bound.value === 'string') return [key, bound.value];
    if (bound || !['string', 'number', 'word'].includes(tokens.peek().kind)) throw tokens.unexpected('text');
    return [key, tokens.next().text];
  };
  const options = new Map(tokens.accept('options') ? listInParentheses(tokens, readOption) : []);
  return { kind: 'createFileView', schema, format, options } as const;
}

/** Reads a list of columns in parentheses, and gives the text within them. */
function readSchemaText(tokens: Tokens): string {
  const { text, offset } = tokens.position();
  for (let left = closingOf(tokens, 0); left > 0; left--) tokens.next();
  tokens.expect(')');
  return text.slice(offset + 1, tokens.peek(-1).start);
}

function readCache(parser: Parser): Command {
  const { tokens } = parser;
  const isLazy = tokens.accept('lazy');
  tokens.expect('table');
  const name = readViewName(parser);
  if (tokens.isAt('options')) throw tokens.refusal('A storage level');
  const hasQuery = tokens.accept('as') || tokens.isAt('(') || isQueryWord(tokens);
  return { kind: 'cache', name, isLazy, ...(hasQuery && { query: parser.query() }) };
}

function readExplain(parser: Parser): Command {
  const { tokens } = parser;
  const mode = (['extended', 'formatted', 'cost'] as const).find((word) => tokens.accept(word)) ?? 'simple';
  if (['cost', 'codegen', 'logical'].includes(tokens.keyword()))
    throw tokens.refusal(`EXPLAIN ${tokens.keyword().toUpperCase()}`, 'Use EXTENDED, FORMATTED or COST');
  const { start } = tokens.peek();
  const explained = tokens.nested(() => readCommand(parser));
  if (explained.kind !== 'query') throw tokens.refusal('EXPLAIN of a command', '', start);
  return { kind: 'explain', query: explained.query, mode };
}

function readDescribe(parser: Parser): Command {
  const { tokens } = parser;
  const isQuery = () => tokens.isAt('(') || (isQueryWord(tokens) && !tokens.isAt('table'));
  const hasMore = tokens.isName(1) || tokens.keyword(1) === '(';
  if ((hasMore && tokens.accept('query')) || isQuery()) return { kind: 'describe', query: parser.query() };
  if (tokens.isName(1)) tokens.accept('table');
  if (tokens.isName(1) && !tokens.accept('extended') && !tokens.accept('formatted'))
    throw tokens.refusal('DESCRIBE of anything but a view or a query');
  const query: Query = { ...parser.here(), kind: 'table', name: readQualifiedName(parser) };
  if (tokens.isName()) throw tokens.refusal('DESCRIBE of anything but a view or a query');
  return { kind: 'describe', query };
}

function readShow(tokens: Tokens, what: 'views' | 'tables'): Command {
  if (tokens.isAt('in') || tokens.isAt('from')) throw tokens.refusal('A database');
  const hasPattern = tokens.accept('like') || tokens.peek().kind === 'string';
  return { kind: 'show', what, pattern: hasPattern ? readString(tokens) : undefined };
}

function readKey(tokens: Tokens): string {
  let key = tokens.name();
  while (tokens.accept('.')) key += `.${tokens.name()}`;
  return key;
}

function readSet(tokens: Tokens): Command {
  if (tokens.isName(1) || tokens.keyword(1) === '(')
    throw tokens.refusal(`SET ${tokens.keyword().toUpperCase()}`);
  if (!tokens.isName()) return { kind: 'set' };
  const name = readKey(tokens);
  if (tokens.isAt(':')) throw tokens.refusal('A variable', 'Pass values as parameters');
  if (!tokens.accept('=')) return { kind: 'set', name };
  const first = tokens.peek();
  const { text } = tokens.position();
  const written = text.slice(first.start, skipStatement(tokens));
  return { kind: 'set', name, value: first === tokens.peek(-1) ? first.text : written.trim() };
}

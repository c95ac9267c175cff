/** Queries: WITH, set operations, SELECT, and the clauses that order and limit a result. */

import type { Syntax } from '../expressions/syntax.ts';
import type { CommonTable, Query } from '../query/query.ts';
import { inParentheses, listInParentheses, type Parser } from './grammar.ts';
import { readGrouping } from './grouping.ts';
import { closingOf, isQueryWord, startsClause } from './lookahead.ts';
import { readName, readNamed, readNames, readQualifiedName } from './names.ts';
import { readFrom, readLateralViews, readValues } from './relations.ts';
import { defineWindows, readSortKeys } from './windows.ts';

export function readQuery(parser: Parser): Query {
  const { tokens, windows } = parser;
  const query = tokens.nested((): Query => {
    const here = parser.here();
    if (!tokens.accept('with')) return readBody(parser);
    const isRecursive = tokens.isName(1) && tokens.keyword(1) !== 'as' && tokens.accept('recursive');
    const tables = tokens.list(() => readCommonTable(parser));
    return { ...here, kind: 'with', tables, input: readBody(parser), ...(isRecursive && { isRecursive }) };
  });
  parser.windows = windows;
  return query;
}

function readCommonTable(parser: Parser): CommonTable {
  const { tokens } = parser;
  const here = parser.here();
  const name = readName(tokens);
  const hasColumns = tokens.keyword() === '(' && tokens.isName(1) && !isQueryWord(tokens, 1);
  const columns = hasColumns ? readNames(tokens) : undefined;
  if (tokens.isAt('max', 'recursion')) throw tokens.refusal('MAX RECURSION LEVEL');
  tokens.accept('as');
  return { ...here, name, query: inParentheses(tokens, () => parser.query()), ...(columns && { columns }) };
}

function readBody(parser: Parser): Query {
  const { tokens } = parser;
  const readIntersections = () => readSetOperations(parser, ['intersect'], () => readTerm(parser));
  const query = readOrganization(
    parser,
    readSetOperations(parser, ['union', 'except', 'minus'], readIntersections),
  );
  if (tokens.isAt('|>') || tokens.isAt('|')) throw tokens.refusal('Pipe syntax');
  return query;
}

function readSetOperations(
  parser: Parser,
  words: readonly ('union' | 'intersect' | 'except' | 'minus')[],
  readOperand: () => Query,
): Query {
  const { tokens } = parser;
  for (let left = readOperand(); ; ) {
    const here = parser.here();
    const word = words.find((one) => tokens.accept(one));
    if (!word) return left;
    const isAll = !tokens.accept('distinct') && tokens.accept('all');
    const operator = word === 'minus' ? 'except' : word;
    left = { ...here, kind: 'setOperation', operator, left, right: readOperand(), isAll };
  }
}

function readTerm(parser: Parser): Query {
  const { tokens } = parser;
  const here = parser.here();
  switch (tokens.keyword()) {
    case 'select':
      return readSelect(parser);
    case 'values':
      return readValues(parser);
    case '(':
      return inParentheses(tokens, () => parser.query());
    case 'table':
      tokens.next();
      return { ...here, kind: 'table', name: readQualifiedName(parser) };
    case 'from': {
      tokens.next();
      const from = readFrom(parser);
      if (tokens.keyword() === 'insert') throw tokens.refusal('INSERT');
      return tokens.keyword() === 'select' ? readSelect(parser, from) : from;
    }
    case 'insert':
    case 'map':
    case 'reduce':
      throw tokens.refusal(tokens.keyword().toUpperCase());
    default:
      throw tokens.unexpected('a query, such as SELECT');
  }
}

/** A clause that has been read, and waits for the query that it applies to. */
type Clause = (input: Query) => Query;

function readHints(parser: Parser): Clause[] {
  const { tokens } = parser;
  const hints: Clause[] = [];
  while (tokens.accept('/*+')) {
    do {
      const here = parser.here();
      const name = tokens.name();
      const parameters = tokens.keyword() === '(' ? listInParentheses(tokens, () => parser.value()) : [];
      hints.push((input) => ({ ...here, kind: 'hint', input, name, parameters }));
    } while (tokens.accept(',') || !tokens.accept('*', '/'));
  }
  return hints;
}

function readItems(parser: Parser): Syntax[] {
  const { tokens } = parser;
  return tokens.list(() => {
    if (tokens.keyword() !== 'from' || !isQueryWord(tokens)) return readNamed(parser);
    if (tokens.keyword(-1) !== ',') throw tokens.unexpected('a column');
    const problem = 'No column follows this comma';
    throw tokens.error(problem, tokens.peek(-1).start, 'TRAILING_COMMA_IN_SELECT');
  });
}

/** @param earlierFrom the relation of `FROM t SELECT ...` */
function readSelect(parser: Parser, earlierFrom?: Query): Query {
  const { tokens } = parser;
  const here = parser.here();
  tokens.expect('select');
  defineWindows(parser);
  const hints = readHints(parser);
  const isDistinct = tokens.accept('distinct');
  if (!isDistinct && ![',', 'from', '.'].includes(tokens.keyword(1))) tokens.accept('all');
  if (startsScript(parser)) throw tokens.refusal('TRANSFORM with a script', 'Use a udf');
  const items = readItems(parser);
  let input = earlierFrom ?? (tokens.accept('from') ? readFrom(parser) : { kind: 'oneRow' });
  input = readLateralViews(parser, input);
  const where = parser.here();
  if (tokens.accept('where')) input = { ...where, kind: 'filter', input, condition: parser.expression() };
  const grouping = tokens.accept('group', 'by') ? readGrouping(parser) : undefined;
  const having = tokens.accept('having') ? parser.expression() : undefined;
  if (tokens.keyword() === 'qualify')
    throw tokens.refusal('QUALIFY', 'Select the window function in a subquery, and filter on it');
  let query: Query = { ...here, kind: 'project', input, items };
  if (grouping || having) {
    const groups = grouping ?? { kind: 'elements', elements: [] };
    query = { ...here, kind: 'aggregate', input, items, grouping: groups, ...(having && { having }) };
  }
  if (isDistinct) query = { ...here, kind: 'deduplicate', input: query };
  return hints.reduceRight<Query>((hinted, hint) => hint(hinted), query);
}

/** Whether `TRANSFORM (...) USING` comes next, and not the function of that name. */
function startsScript({ tokens }: Parser): boolean {
  return (
    tokens.isAt('transform', '(') &&
    ['using', 'row', 'recordwriter'].includes(tokens.keyword(closingOf(tokens, 1) + 1))
  );
}

function readOrdering(parser: Parser, input: Query): Query {
  const { tokens } = parser;
  const here = parser.here();
  const sorted = (query: Query, keys: Syntax[], isGlobal = false): Query => ({
    ...here,
    kind: 'sort',
    input: query,
    keys,
    isGlobal,
  });
  if (tokens.accept('order', 'by')) return sorted(input, readSortKeys(parser), true);
  const isClustered = tokens.accept('cluster', 'by');
  const keys = isClustered || tokens.accept('distribute', 'by') ? tokens.list(() => parser.expression()) : [];
  const spread: Query = keys.length > 0 ? { ...here, kind: 'repartition', input, count: null, keys } : input;
  if (isClustered) return sorted(spread, keys);
  return tokens.accept('sort', 'by') ? sorted(spread, readSortKeys(parser)) : spread;
}

function readOrganization(parser: Parser, input: Query): Query {
  const { tokens } = parser;
  let query = readOrdering(parser, input);
  if (startsClause(tokens) && tokens.keyword(1) === 'by' && query !== input && tokens.keyword() !== 'group')
    throw tokens.refusal('Combination query result clauses', 'ORDER BY and CLUSTER BY each stand alone');
  const atLimit = parser.here();
  const count = !tokens.accept('limit', 'all') && tokens.accept('limit') ? parser.expression() : undefined;
  const atOffset = parser.here();
  if (tokens.accept('offset'))
    query = { ...atOffset, kind: 'offset', input: query, count: parser.expression() };
  return count ? { ...atLimit, kind: 'limit', input: query, count } : query;
}

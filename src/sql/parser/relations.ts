/** FROM: tables, subqueries, functions and VALUES, and the joins between them. */

import type { Syntax } from '../expressions/syntax.ts';
import type { Tokens } from '../expressions/tokens.ts';
import type { JoinType } from '../plan/logical.ts';
import type { Query } from '../query/query.ts';
import { readArguments } from './calls.ts';
import { callWith, inParentheses, type Parser } from './grammar.ts';
import { enclosesQuery, isQueryWord } from './lookahead.ts';
import { continuesFrom, readNames, readQualifiedName, readTableAlias } from './names.ts';
import { readPivoting } from './pivots.ts';

const JOIN_TYPES = Object.entries<JoinType>({
  join: 'inner',
  'inner join': 'inner',
  'cross join': 'cross',
  'left join': 'left',
  'left outer join': 'left',
  'right join': 'right',
  'right outer join': 'right',
  'full join': 'full',
  'full outer join': 'full',
  'semi join': 'left_semi',
  'left semi join': 'left_semi',
  'anti join': 'left_anti',
  'left anti join': 'left_anti',
}).map(([words, type]) => ({ words: words.split(' '), type }));

/** What Spark allows after a relation and we do not, by the words that it starts with. */
const REFUSED_SUFFIXES = Object.entries({
  'asof join': 'ASOF JOIN',
  'left asof': 'ASOF JOIN',
  'inner asof': 'ASOF JOIN',
  'approx nearest': 'NEAREST BY',
  'exact nearest': 'NEAREST BY',
  'bin by': 'BIN BY',
  'with ordinality': 'WITH ORDINALITY',
  'with (': 'An option of a table',
  'version as of': 'Time travel',
  'timestamp as of': 'Time travel',
  'system_version as of': 'Time travel',
  'system_time as of': 'Time travel',
  'for version': 'Time travel',
  'for timestamp': 'Time travel',
  'for system_version': 'Time travel',
  'for system_time': 'Time travel',
  'changes from': 'CHANGES',
}).map(([words, feature]) => ({ words: words.split(' '), feature }));

function refuseSuffixes(tokens: Tokens): void {
  const refused = REFUSED_SUFFIXES.find(({ words }) => tokens.isAt(...words));
  if (refused) throw tokens.refusal(refused.feature);
}

/** Reads what follows FROM. As in Spark, a comma binds like CROSS JOIN, so a later ON sees all that is before it. */
export function readFrom(parser: Parser): Query {
  const { tokens } = parser;
  let relation = readJoins(parser, readFirst(parser));
  while (tokens.accept(',')) {
    const here = parser.here();
    const isLateral = tokens.accept('lateral');
    const right = readRelation(parser);
    relation = {
      ...here,
      kind: 'join',
      type: 'inner',
      left: relation,
      right,
      ...(isLateral && { isLateral }),
    };
    relation = readJoins(parser, relation);
  }
  return readJoins(parser, readLateralViews(parser, relation));
}

/** The first relation has nothing before it, so LATERAL changes nothing there. */
function readFirst(parser: Parser): Query {
  parser.tokens.accept('lateral');
  return readRelation(parser);
}

export function readLateralViews(parser: Parser, relation: Query): Query {
  const { tokens } = parser;
  let input = relation;
  for (let here = parser.here(); tokens.accept('lateral', 'view'); here = parser.here()) {
    const isOuter = tokens.accept('outer');
    const functionName = tokens.name().toLowerCase();
    const args = inParentheses(tokens, () => readArguments(parser));
    const generator = { ...here, ...callWith(functionName, args) };
    const name = tokens.keyword() === 'as' ? undefined : tokens.name();
    const hasColumns = tokens.accept('as') || (tokens.isName() && !continuesFrom(tokens));
    const columns = hasColumns ? tokens.list(() => tokens.name()) : [];
    input = { ...here, kind: 'lateralView', input, generator, isOuter, columns, ...(name && { name }) };
  }
  return input;
}

function readJoins(parser: Parser, first: Query): Query {
  for (let relation = first; ; ) {
    refuseSuffixes(parser.tokens);
    const pivoted = readPivoting(parser, relation);
    const next = pivoted ? aliased(parser, pivoted) : readJoin(parser, relation);
    if (!next) return relation;
    relation = next;
  }
}

function readJoin(parser: Parser, left: Query): Query | undefined {
  const { tokens } = parser;
  const here = parser.here();
  const { start } = tokens.peek();
  const isNatural = tokens.accept('natural');
  const type = JOIN_TYPES.find(({ words }) => tokens.accept(...words))?.type;
  if (!type && isNatural) throw tokens.unexpected('JOIN');
  if (!type) return undefined;
  const isLateral = tokens.accept('lateral');
  const right = readRelation(parser);
  const on = isNatural ? 'natural' : readCriteria(parser);
  if (isNatural && (isLateral || type === 'cross'))
    throw tokens.error(
      `A ${isLateral ? 'LATERAL' : 'CROSS'} join cannot be NATURAL`,
      start,
      'INCOMPATIBLE_JOIN_TYPES',
    );
  if (isLateral && Array.isArray(on)) throw tokens.refusal('LATERAL JOIN USING', 'Use ON', start);
  if (isLateral && !['inner', 'cross', 'left'].includes(type))
    throw tokens.error('A LATERAL join must be INNER, CROSS or LEFT', start, 'INVALID_LATERAL_JOIN_TYPE');
  return { ...here, kind: 'join', type, left, right, ...(on && { on }), ...(isLateral && { isLateral }) };
}

function readCriteria(parser: Parser): Syntax | string[] | undefined {
  const { tokens } = parser;
  if (tokens.accept('on')) return parser.expression();
  return tokens.accept('using') ? readNames(tokens) : undefined;
}

function aliased(parser: Parser, input: Query, isRequired = false): Query {
  const here = parser.here();
  const alias = readTableAlias(parser.tokens);
  return alias || isRequired ? { ...here, kind: 'alias', input, ...alias } : input;
}

/** Reads `VALUES` with its rows and its alias. */
export function readValues(parser: Parser): Query {
  const { tokens } = parser;
  const here = parser.here();
  tokens.expect('values');
  const rows = tokens.list(() => {
    const row = parser.expression();
    return row.kind === 'call' && row.name === 'struct' ? row.args : [row];
  });
  return aliased(parser, { ...here, kind: 'values', rows });
}

/** Reads one relation, without any join that follows it. */
function readRelation(parser: Parser): Query {
  const { tokens } = parser;
  if (
    tokens.keyword() === 'values' &&
    (isQueryWord(tokens) || ['-', '+', ':', '?'].includes(tokens.keyword(1)))
  )
    return readValues(parser);
  if (tokens.keyword() === 'stream' && tokens.keyword(1) === '(') throw tokens.refusal('STREAM');
  const isSubquery = enclosesQuery(tokens);
  const relation =
    tokens.keyword() === '('
      ? inParentheses(tokens, () =>
          isSubquery ? parser.query() : tokens.nested(() => readJoins(parser, readFirst(parser))),
        )
      : readTable(parser);
  refuseSuffixes(tokens);
  return aliased(parser, sampled(parser, relation), isSubquery);
}

function readTable(parser: Parser): Query {
  const { tokens } = parser;
  if (!tokens.isName()) throw tokens.unexpected('a table');
  const here = parser.here();
  const name = readQualifiedName(parser);
  if (tokens.keyword() !== '(') return { ...here, kind: 'table', name };
  const args = inParentheses(tokens, () => readArguments(parser));
  return { ...here, kind: 'tableFunction', name: name.join('.').toLowerCase(), args };
}

function readAmount(tokens: Tokens): number {
  const sign = tokens.accept('-') ? -1 : 1;
  const amount = Number(tokens.peek().text);
  if (tokens.peek().kind !== 'number' || Number.isNaN(amount)) throw tokens.unexpected('a number');
  tokens.next();
  return sign * amount;
}

function readFraction(tokens: Tokens): number {
  if (!tokens.accept('bucket')) {
    const percent = readAmount(tokens);
    tokens.expect('percent');
    return percent / 100;
  }
  const bucket = readAmount(tokens);
  tokens.expect('out');
  tokens.expect('of');
  const buckets = readAmount(tokens);
  if (tokens.keyword() === 'on') throw tokens.refusal('TABLESAMPLE BUCKET ON');
  return bucket / buckets;
}

function sampled(parser: Parser, input: Query): Query {
  const { tokens } = parser;
  const here = parser.here();
  if (!tokens.accept('tablesample', '(')) return input;
  const { start } = tokens.peek();
  if (tokens.keyword() !== 'bucket' && tokens.keyword(1) !== 'percent' && tokens.keyword(2) !== 'percent') {
    const count = parser.expression();
    if (!tokens.accept('rows')) throw tokens.refusal('TABLESAMPLE by size', 'Give PERCENT or ROWS', start);
    tokens.expect(')');
    return { ...here, kind: 'limit', input, count };
  }
  const to = readFraction(tokens);
  if (!(to >= 0 && to <= 1))
    throw tokens.error('A sample must be from 0 to 100 percent', start, 'INVALID_TABLESAMPLE_FRACTION');
  tokens.expect(')');
  const seed = tokens.accept('repeatable')
    ? inParentheses(tokens, () => readAmount(tokens))
    : Math.floor(Math.random() * 2 ** 31);
  return { ...here, kind: 'sample', input, from: 0, to, seed };
}

/** The expressions that operators join: literals, names, CASE, lambdas, rows and subqueries. */

import { located } from '../expressions/analysis-error.ts';
import { withinDepth } from '../expressions/depth.ts';
import { lambdaOf } from '../expressions/lambda.ts';
import { literalOf, readNumber, readString, readTypedLiteral } from '../expressions/literal.ts';
import type { Syntax } from '../expressions/syntax.ts';
import type { Tokens } from '../expressions/tokens.ts';
import { readCall } from './calls.ts';
import { call, callWith, inParentheses, listInParentheses, type Parser } from './grammar.ts';
import { enclosesQuery } from './lookahead.ts';
import { readColumnName, readNamed, readNames, readQualifiedName, startsIdentifierClause } from './names.ts';

const CONSTANTS = new Map(Object.entries({ null: null, true: true, false: false }));

export function readPrimary(parser: Parser): Syntax {
  const { tokens } = parser;
  const { kind } = tokens.peek();
  if (kind === 'number') return readNumber(tokens, '');
  if (kind === 'string') return literalOf(readString(tokens));
  const here = parser.here();
  return parser.parameter() ?? { ...here, ...readCompound(parser) };
}

function readCompound(parser: Parser): Syntax {
  const { tokens } = parser;
  if (tokens.accept('*')) return readStar(parser, []);
  if (startsLambda(tokens)) return readLambda(parser);
  if (enclosesQuery(tokens)) return readSubquery(parser, 'scalar');
  if (tokens.keyword() === '(') return readRow(parser);
  if (!tokens.isName()) throw tokens.unexpected('an expression');
  const keyword = tokens.keyword();
  if (CONSTANTS.has(keyword) && tokens.accept(keyword)) return literalOf(CONSTANTS.get(keyword));
  if (tokens.accept('case')) return readCases(parser);
  if (keyword === 'exists' && enclosesQuery(tokens, 1) && tokens.accept('exists'))
    return readSubquery(parser, 'exists');
  const literal = readTypedLiteral(tokens);
  if (!literal && keyword === 'time' && tokens.peek(1).kind === 'string')
    throw tokens.refusal('The TIME type');
  return literal ?? readNameOrCall(parser);
}

function readSubquery(parser: Parser, form: 'scalar' | 'exists'): Syntax {
  return { kind: 'subquery', form, query: inParentheses(parser.tokens, () => parser.query()), args: [] };
}

/** Reads an expression in parentheses, or a row of several, which is a struct. */
function readRow(parser: Parser): Syntax {
  const { tokens } = parser;
  const items = listInParentheses(tokens, () => readNamed(parser));
  const [first] = items as [Syntax];
  if (items.length > 1) return callWith('struct', items);
  if (first.kind !== 'alias' && first.kind !== 'aliases') return first;
  throw tokens.error('An expression in parentheses cannot have an alias', tokens.peek(-2).start);
}

function readStar(parser: Parser, qualifier: readonly string[]): Syntax {
  const { tokens } = parser;
  const hasExceptions = tokens.keyword(1) === '(' && !enclosesQuery(tokens, 1) && tokens.accept('except');
  if (!hasExceptions) return { kind: 'star', qualifier };
  return { kind: 'star', qualifier, except: listInParentheses(tokens, () => readColumnName(parser)) };
}

function readNameOrCall(parser: Parser): Syntax {
  const { tokens } = parser;
  const { start } = tokens.peek();
  const parts = startsIdentifierClause(tokens) ? readQualifiedName(parser) : [tokens.name()];
  while (tokens.accept('.')) {
    if (tokens.accept('*')) return readStar(parser, parts);
    parts.push(tokens.name());
  }
  if (tokens.keyword() !== '(') return { kind: 'name', parts };
  if (parts.length > 1) throw tokens.refusal('A qualified function name', '', start);
  return readCall(parser, (parts[0] as string).toLowerCase());
}

function startsLambda(tokens: Tokens): boolean {
  if (tokens.keyword() !== '(') return tokens.isName() && tokens.keyword(1) === '->';
  let ahead = 1;
  while (tokens.isName(ahead) && tokens.keyword(ahead + 1) === ',') ahead += 2;
  return tokens.isName(ahead) && tokens.keyword(ahead + 1) === ')' && tokens.keyword(ahead + 2) === '->';
}

function readLambda(parser: Parser): Syntax {
  const { tokens } = parser;
  const at = tokens.position();
  const parameters = tokens.isName() ? [tokens.name()] : readNames(tokens);
  tokens.expect('->');
  const body = parser.expression();
  if (holdsSubquery(body))
    throw tokens.error(
      'A lambda cannot hold a subquery',
      at.offset,
      'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.HIGHER_ORDER_FUNCTION',
    );
  return located(at, () => withinDepth(lambdaOf(parameters, body)));
}

function holdsSubquery(syntax: Syntax): boolean {
  return syntax.kind === 'subquery' || ('args' in syntax && syntax.args.some(holdsSubquery));
}

function readCases(parser: Parser): Syntax {
  const { tokens } = parser;
  const subject = tokens.keyword() === 'when' ? undefined : parser.expression();
  const args: Syntax[] = [];
  tokens.expect('when');
  do {
    const condition = parser.expression();
    tokens.expect('then');
    args.push(subject ? call('=', subject, condition) : condition, parser.expression());
  } while (tokens.accept('when'));
  if (tokens.accept('else')) args.push(parser.expression());
  tokens.expect('end');
  return callWith('case', args);
}

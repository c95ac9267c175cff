/** Operators and predicates, by precedence. */

import { withinDepth } from '../expressions/depth.ts';
import { literalOf, readNumber, readString } from '../expressions/literal.ts';
import type { Syntax } from '../expressions/syntax.ts';
import type { Tokens } from '../expressions/tokens.ts';
import { readType } from '../expressions/type-parser.ts';
import { call, callWith, inParentheses, listInParentheses, negatedIf, type Parser } from './grammar.ts';
import { closingOf, enclosesQuery } from './lookahead.ts';
import { readPrimary } from './primaries.ts';

/**
 * The binary operators by precedence, from the loosest to the tightest. All bind tighter than NOT and predicates such
 * as IN.
 */
const LEVELS = ['= == != <> < <= > >= !< !> <=>', '|', '^', '&', '<< >> >>>', '+ - ||', '* / % div'];
const PRECEDENCE = new Map(
  LEVELS.flatMap((level, index) => level.split(' ').map((symbol) => [symbol, index])),
);
const CALLS = new Map(Object.entries({ '==': '=', '!<': '>=', '!>': '<=', '||': 'concat' }));
const PREFIXES = new Map(Object.entries({ '-': 'u-', '+': 'u+', '~': '~' }));
const MATCHERS = new Map(Object.entries({ like: 'like', ilike: 'ilike', rlike: 'rlike', regexp: 'rlike' }));
const QUANTIFIERS = new Map(Object.entries({ any: 'or', some: 'or', all: 'and' }));

/** A longer chain of AND or OR becomes a balanced tree, so that generated conditions do not nest deeply. */
const MAX_CHAIN = 64;

export function readExpression(parser: Parser): Syntax {
  const { tokens } = parser;
  const chain = (operator: string, operand: () => Syntax): Syntax => {
    const operands = [operand()];
    while (tokens.accept(operator)) operands.push(operand());
    return connected(operator, operands);
  };
  return tokens.nested(() => chain('or', () => chain('and', () => readNegation(parser))));
}

function connected(operator: string, operands: readonly Syntax[]): Syntax {
  if (operands.length <= MAX_CHAIN) return operands.reduce((left, right) => call(operator, left, right));
  const middle = operands.length >> 1;
  const halves = [operands.slice(0, middle), operands.slice(middle)];
  return callWith(
    operator,
    halves.map((half) => connected(operator, half)),
  );
}

function acceptNot(tokens: Tokens): boolean {
  return tokens.accept('not') || tokens.accept('!');
}

function readNegation(parser: Parser): Syntax {
  const { tokens } = parser;
  const here = parser.here();
  if (acceptNot(tokens)) {
    const operand = tokens.nested(() => readNegation(parser));
    return { ...here, ...call('not', operand) };
  }
  const subject = readValue(parser);
  const predicate = readPredicate(parser, subject);
  return predicate ? { ...here, ...predicate } : subject;
}

function readPredicate(parser: Parser, subject: Syntax): Syntax | undefined {
  const { tokens } = parser;
  if (tokens.accept('is')) return readTest(parser, subject, acceptNot(tokens));
  const isNegated = acceptNot(tokens);
  if (tokens.accept('between')) {
    const low = readValue(parser);
    tokens.expect('and');
    return negatedIf(isNegated, call('between', subject, low, readValue(parser)));
  }
  if (tokens.accept('in')) return negatedIf(isNegated, readIn(parser, subject));
  const matcher = MATCHERS.get(tokens.keyword());
  if (matcher) return readMatch(parser, subject, matcher, isNegated);
  if (isNegated) throw tokens.unexpected('BETWEEN, IN, LIKE or RLIKE');
  return undefined;
}

function readIn(parser: Parser, subject: Syntax): Syntax {
  const { tokens } = parser;
  // As in Spark, `IN ((query))` is a list of one scalar subquery.
  const isWrapped = tokens.isAt('(', '(') && tokens.keyword(closingOf(tokens, 1) + 1) === ')';
  if (!isWrapped && enclosesQuery(tokens)) {
    const isRow = subject.kind === 'call' && (subject.name === 'struct' || subject.name === 'named_struct');
    const fields = isRow ? subject.args.filter((_, at) => subject.name === 'struct' || at % 2 === 1) : [];
    const query = inParentheses(tokens, () => parser.query());
    return withinDepth({ kind: 'subquery', form: 'in', query, args: isRow ? fields : [subject] });
  }
  if (tokens.keyword() === '(' && tokens.keyword(1) === ')')
    throw tokens.error(
      'IN () has no values. Give at least one',
      undefined,
      'INVALID_SQL_SYNTAX.EMPTY_IN_PREDICATE',
    );
  return callWith('in', [subject, ...listInParentheses(tokens, () => parser.expression())]);
}

function readMatch(parser: Parser, subject: Syntax, matcher: string, isNegated: boolean): Syntax {
  const { tokens } = parser;
  tokens.next();
  const connective = matcher !== 'rlike' && tokens.keyword(1) === '(' && QUANTIFIERS.get(tokens.keyword());
  if (connective) {
    tokens.next();
    if (tokens.isAt('(', ')'))
      throw tokens.error(
        'Give at least one pattern',
        undefined,
        'INVALID_SQL_SYNTAX.EMPTY_QUANTIFIED_PATTERN',
      );
    const patterns = listInParentheses(tokens, () => parser.expression());
    return connected(
      connective,
      patterns.map((pattern) => negatedIf(isNegated, call(matcher, subject, pattern))),
    );
  }
  const args = [subject, readValue(parser)];
  if (matcher !== 'rlike' && tokens.accept('escape'))
    args.push(parser.parameter() ?? literalOf(readString(tokens)));
  return negatedIf(isNegated, callWith(matcher, args));
}

/** Reads what follows IS or IS NOT. */
function readTest(parser: Parser, subject: Syntax, isNegated: boolean): Syntax {
  const { tokens } = parser;
  if (tokens.accept('null') || tokens.accept('unknown'))
    return call(isNegated ? 'isnotnull' : 'isnull', subject);
  if (tokens.accept('distinct', 'from'))
    return negatedIf(!isNegated, call('<=>', subject, readValue(parser)));
  const isTrue = tokens.accept('true');
  if (!isTrue && !tokens.accept('false')) throw tokens.unexpected('NULL, TRUE, FALSE or DISTINCT FROM');
  return negatedIf(isNegated, call('<=>', subject, literalOf(isTrue)));
}

/** The operator that comes next, as its tokens. A shift is two or three of them with nothing between. */
function operatorAhead(tokens: Tokens): string[] {
  const symbol = tokens.keyword();
  const longest = symbol === '>' ? 3 : symbol === '<' ? 2 : 1;
  const { start } = tokens.peek();
  const parts = [symbol];
  const repeats = (at: number) => tokens.keyword(at) === symbol && tokens.peek(at).start === start + at;
  while (parts.length < longest && repeats(parts.length)) parts.push(symbol);
  return parts;
}

export function readValue(parser: Parser, loosest = 0): Syntax {
  const { tokens } = parser;
  let left = readPrefixed(parser);
  for (;;) {
    const parts = operatorAhead(tokens);
    const symbol = parts.join('');
    const level = PRECEDENCE.get(symbol);
    if (level === undefined || level < loosest) return left;
    const here = parser.here();
    tokens.accept(...parts);
    const isUnequal = symbol === '!=' || symbol === '<>';
    const name = isUnequal ? '=' : (CALLS.get(symbol) ?? symbol);
    left = { ...here, ...negatedIf(isUnequal, call(name, left, readValue(parser, level + 1))) };
  }
}

function readPrefixed(parser: Parser): Syntax {
  const { tokens } = parser;
  const name = PREFIXES.get(tokens.keyword());
  if (!name) return readSuffixes(parser, readPrimary(parser));
  const here = parser.here();
  tokens.next();
  if (name === 'u-' && tokens.peek().kind === 'number') return readSuffixes(parser, readNumber(tokens, '-'));
  const operand = tokens.nested(() => readPrefixed(parser));
  return { ...here, ...call(name, operand) };
}

function readSuffixes(parser: Parser, primary: Syntax): Syntax {
  const { tokens } = parser;
  for (let result = primary; ; ) {
    const here = parser.here();
    if (tokens.accept('::'))
      result = withinDepth({ ...here, kind: 'cast', args: [result], type: readType(tokens) });
    else if (tokens.accept('.')) result = { ...here, ...call('getfield', result, literalOf(tokens.name())) };
    else if (tokens.accept('[')) {
      result = { ...here, ...call('getitem', result, parser.expression()) };
      tokens.expect(']');
    } else if (tokens.keyword() === 'collate' && tokens.isName(1)) throw tokens.refusal('COLLATE');
    else if (tokens.keyword() === ':') throw tokens.refusal('A variant path', 'Use get_json_object');
    else return result;
  }
}

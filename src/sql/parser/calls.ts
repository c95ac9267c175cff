/** Function calls: the forms that have keywords among their arguments, and the clauses that may follow a call. */

import { withinDepth } from '../expressions/depth.ts';
import { literalOf } from '../expressions/literal.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { readType } from '../expressions/type-parser.ts';
import { call, callWith, inParentheses, type Parser, wordSet } from './grammar.ts';
import { readNamed } from './names.ts';
import { readOver, readSortKeys } from './windows.ts';

/** Reads what is between a call's parentheses. It gives nothing, and reads nothing, if that is a plain list. */
type SpecialForm = (parser: Parser, name: string) => Syntax | undefined;

const TRIMS = new Map(Object.entries({ both: 'trim', leading: 'ltrim', trailing: 'rtrim' }));
const TIME_UNITS = wordSet(
  'year quarter month week day dayofyear hour minute second millisecond microsecond',
);

function readCast(parser: Parser, name: string): Syntax {
  const operand = parser.expression();
  parser.tokens.expect('as');
  const type = readType(parser.tokens);
  return { kind: 'cast', args: [operand], type, ...(name === 'try_cast' && { isTry: true }) };
}

function readExtract(parser: Parser): Syntax | undefined {
  const { tokens } = parser;
  if (tokens.keyword(1) !== 'from') return undefined;
  const field = tokens.peek().kind === 'string' ? tokens.next().text : tokens.name();
  tokens.expect('from');
  return call('extract', literalOf(field), parser.value());
}

/** The form of a function whose arguments may be set apart by keywords, or else by commas. */
function separatedBy(...keywords: string[]): SpecialForm {
  return (parser, name) => {
    const { tokens } = parser;
    if (!holdsKeyword(parser, keywords[0] as string)) return undefined;
    const args = [parser.value()];
    for (const keyword of keywords) {
      if (!tokens.accept(keyword)) break;
      args.push(parser.value());
    }
    return callWith(name, args);
  };
}

/** Whether the call's first argument is followed by a keyword. */
function holdsKeyword({ tokens }: Parser, keyword: string): boolean {
  for (let ahead = 0, depth = 0; depth >= 0 && tokens.peek(ahead).kind !== 'end'; ahead++) {
    const word = tokens.keyword(ahead);
    if (word === '(' || word === 'case') depth++;
    else if (word === ')' || (word === 'end' && depth > 0)) depth--;
    else if (depth === 0 && word === ',') return false;
    else if (depth === 0 && word === keyword && ![',', ')'].includes(tokens.keyword(ahead + 1))) return true;
  }
  return false;
}

function readTrim(parser: Parser): Syntax | undefined {
  const { tokens } = parser;
  if (!holdsKeyword(parser, 'from')) return undefined;
  const name = TRIMS.get(tokens.keyword());
  if (name) tokens.next();
  const characters = tokens.keyword() === 'from' ? [] : [parser.value()];
  tokens.expect('from');
  return call(name ?? 'trim', ...characters, parser.value());
}

/** The form of a function whose first of three arguments is a bare unit, as in `dateadd(DAY, 1, t)`. */
function withUnit(canonical: string): SpecialForm {
  return (parser, name) => {
    const { tokens } = parser;
    if (!TIME_UNITS.has(tokens.keyword()) || tokens.keyword(1) !== ',') return undefined;
    const unit = tokens.peek().text;
    const args = tokens.list(() => parser.expression());
    return args.length === 3 ? callWith(canonical, args.with(0, literalOf(unit))) : callWith(name, args);
  };
}

const SPECIAL_FORMS = new Map<string, SpecialForm>([
  ['cast', readCast],
  ['try_cast', readCast],
  ['extract', readExtract],
  ['substring', separatedBy('from', 'for')],
  ['substr', separatedBy('from', 'for')],
  ['position', (parser) => separatedBy('in')(parser, 'locate')],
  ['overlay', separatedBy('placing', 'from', 'for')],
  ['trim', readTrim],
  ...['timestampadd', 'dateadd', 'date_add'].map((name) => [name, withUnit('timestampadd')] as const),
  ...['timestampdiff', 'datediff', 'date_diff', 'timediff'].map(
    (name) => [name, withUnit('timestampdiff')] as const,
  ),
]);

export function readArguments(parser: Parser, read = () => parser.expression()): Syntax[] {
  const { tokens } = parser;
  if (tokens.keyword() === ')') return [];
  return tokens.list(() => {
    if (tokens.keyword(1) === '=>') throw tokens.refusal('A named argument', 'Give the arguments in order');
    if (tokens.keyword() === 'table' && (tokens.keyword(1) === '(' || tokens.isName(1)))
      throw tokens.refusal('A TABLE argument');
    return read();
  });
}

function readPlainCall(parser: Parser, name: string): Syntax {
  const { tokens } = parser;
  const isDistinct = tokens.accept('distinct');
  const isQuantifier = tokens.peek(1).kind !== 'symbol' || tokens.keyword(1) === '(';
  if (!isDistinct && isQuantifier) tokens.accept('all');
  const args = readArguments(parser, name === 'struct' ? () => readNamed(parser) : undefined);
  return withNullTreatment(parser, { kind: 'call', name, args, ...(isDistinct && { isDistinct }) });
}

/** Applies IGNORE NULLS or RESPECT NULLS to a call, if one comes next. */
function withNullTreatment({ tokens }: Parser, syntax: Syntax): Syntax {
  const { start } = tokens.peek();
  const ignoresNulls = tokens.accept('ignore', 'nulls');
  if (!ignoresNulls && !tokens.accept('respect', 'nulls')) return syntax;
  if (syntax.kind === 'call') return { ...syntax, ignoresNulls };
  throw tokens.error('Only a function can pass over NULLs', start);
}

/** Reads a call from its opening parenthesis on. */
export function readCall(parser: Parser, name: string): Syntax {
  const { tokens } = parser;
  const plain = inParentheses(
    tokens,
    () => SPECIAL_FORMS.get(name)?.(parser, name) ?? readPlainCall(parser, name),
  );
  const orders = tokens.accept('within', 'group', '(', 'order', 'by') ? readSortKeys(parser) : undefined;
  if (orders) tokens.expect(')');
  const condition = tokens.accept('filter', '(', 'where') ? parser.expression() : undefined;
  if (condition) tokens.expect(')');
  let result = withNullTreatment(parser, plain);
  if (orders) result = call('within group', result, ...orders);
  if (condition) result = call('filter where', result, condition);
  return withinDepth(readOver(parser, result) ?? result);
}

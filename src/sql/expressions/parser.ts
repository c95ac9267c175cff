/** Spark SQL's expressions, and the column names of its DataFrame API. */

import { describe } from '../../core/describe.ts';
import { badArgument } from '../../driver/arguments.ts';
import { analysisError } from './analysis-error.ts';
import { withinDepth } from './depth.ts';
import { literalOf, readNumber, readString, readTypedLiteral } from './literal.ts';
import type { Syntax } from './syntax.ts';
import { Tokens } from './tokens.ts';
import { readType } from './type-parser.ts';

/**
 * The binary operators by precedence, from the loosest to the tightest. All bind tighter than NOT and predicates such
 * as IN.
 */
const LEVELS = ['= == != <> < <= > >= <=>', '|', '^', '&', '+ - ||', '* / % div'];
const PRECEDENCE = new Map(
  LEVELS.flatMap((level, index) => level.split(' ').map((symbol) => [symbol, index])),
);
const PREFIXES = new Map([
  ['-', 'u-'],
  ['+', 'u+'],
  ['~', '~'],
]);
const CONSTANTS = new Map([
  ['null', null],
  ['true', true],
  ['false', false],
]);
const MATCHERS = new Map([
  ['like', 'like'],
  ['ilike', 'ilike'],
  ['rlike', 'rlike'],
  ['regexp', 'rlike'],
]);

export function parseExpression(sql: string): Syntax {
  if (typeof sql !== 'string') throw badArgument('A SQL expression', 'a string', sql);
  const tokens = new Tokens(sql);
  const expression = new Parser(tokens).aliased();
  tokens.expectEnd();
  return expression;
}

/** Parses a name given to `col`. Only dots and backticks are special, so `unit price` and `a+b` are plain names. */
export function parseColumnName(text: string): Syntax {
  if (text === '*') return { kind: 'star', qualifier: [] };
  if (text.endsWith('.*')) return { kind: 'star', qualifier: nameParts(text.slice(0, -2)) };
  return { kind: 'name', parts: nameParts(text) };
}

function nameParts(text: string): string[] {
  const part = /(?:`((?:[^`]|``)*)`|([^`.]+))(?:\.(?!$)|$)/y;
  const parts: string[] = [];
  if (text === '') return [''];
  while (part.lastIndex < text.length) {
    const match = part.exec(text);
    if (!match) {
      const advice =
        'Put a name that has a dot or a backtick between backticks, and double the backticks in it.';
      throw analysisError(
        'INVALID_ATTRIBUTE_NAME_SYNTAX',
        `${describe(text)} is not a column name. ${advice}`,
      );
    }
    parts.push(match[2] ?? (match[1] as string).replaceAll('``', '`'));
  }
  return parts;
}

function call(name: string, ...args: Syntax[]): Syntax {
  return callWith(name, args);
}

function callWith(name: string, args: Syntax[]): Syntax {
  return withinDepth({ kind: 'call', name, args });
}

function negatedIf(isNegated: boolean, condition: Syntax): Syntax {
  return isNegated ? call('not', condition) : condition;
}

function binary(symbol: string, left: Syntax, right: Syntax): Syntax {
  if (symbol === '!=' || symbol === '<>') return call('not', call('=', left, right));
  return call(symbol === '==' ? '=' : symbol === '||' ? 'concat' : symbol, left, right);
}

class Parser {
  readonly #tokens: Tokens;

  constructor(tokens: Tokens) {
    this.#tokens = tokens;
  }

  aliased(): Syntax {
    const expression = this.#expression();
    if (!this.#tokens.accept('as') && !this.#tokens.isName()) return expression;
    return { kind: 'alias', args: [expression], name: this.#tokens.name() };
  }

  #expression(): Syntax {
    return this.#tokens.nested(() => this.#chain('or', () => this.#chain('and', () => this.#negation())));
  }

  #chain(operator: string, operand: () => Syntax): Syntax {
    let left = operand();
    while (this.#tokens.accept(operator)) left = call(operator, left, operand());
    return left;
  }

  #negation(): Syntax {
    if (!this.#tokens.accept('not') && !this.#tokens.accept('!')) return this.#predicate(this.#value());
    return call(
      'not',
      this.#tokens.nested(() => this.#negation()),
    );
  }

  #predicate(subject: Syntax): Syntax {
    const tokens = this.#tokens;
    if (tokens.accept('is')) return this.#test(subject, tokens.accept('not'));
    const isNegated = tokens.accept('not');
    if (tokens.accept('between')) {
      const low = this.#value();
      tokens.expect('and');
      return negatedIf(isNegated, call('between', subject, low, this.#value()));
    }
    if (tokens.accept('in')) {
      tokens.expect('(');
      if (tokens.accept(')'))
        throw analysisError(
          'INVALID_SQL_SYNTAX.EMPTY_IN_PREDICATE',
          'IN () has no values. Give at least one.',
        );
      const candidates = tokens.list(() => this.#expression());
      tokens.expect(')');
      return negatedIf(isNegated, callWith('in', [subject, ...candidates]));
    }
    const matcher = MATCHERS.get(tokens.keyword());
    if (matcher) {
      tokens.next();
      const args = [subject, this.#value()];
      if (matcher !== 'rlike' && tokens.accept('escape')) args.push(literalOf(readString(tokens)));
      return negatedIf(isNegated, callWith(matcher, args));
    }
    if (isNegated) throw tokens.unexpected('BETWEEN, IN, LIKE or RLIKE');
    return subject;
  }

  /** Parses what follows IS or IS NOT. */
  #test(subject: Syntax, isNegated: boolean): Syntax {
    const tokens = this.#tokens;
    if (tokens.accept('null') || tokens.accept('unknown'))
      return call(isNegated ? 'isnotnull' : 'isnull', subject);
    if (tokens.accept('distinct', 'from')) return negatedIf(!isNegated, call('<=>', subject, this.#value()));
    if (!CONSTANTS.has(tokens.keyword())) throw tokens.unexpected('NULL, TRUE, FALSE or DISTINCT FROM');
    return negatedIf(isNegated, call('<=>', subject, this.#primary()));
  }

  #value(loosest = 0): Syntax {
    let left = this.#prefixed();
    for (;;) {
      const symbol = this.#tokens.keyword();
      const level = PRECEDENCE.get(symbol);
      if (level === undefined || level < loosest) return left;
      this.#tokens.next();
      left = binary(symbol, left, this.#value(level + 1));
    }
  }

  #prefixed(): Syntax {
    const tokens = this.#tokens;
    const name = PREFIXES.get(tokens.keyword());
    if (!name) return this.#suffixed(this.#primary());
    tokens.next();
    if (name === 'u-' && tokens.peek().kind === 'number') return this.#suffixed(readNumber(tokens, '-'));
    return call(
      name,
      tokens.nested(() => this.#prefixed()),
    );
  }

  #suffixed(primary: Syntax): Syntax {
    const tokens = this.#tokens;
    let result = primary;
    for (;;) {
      if (tokens.accept('::')) result = withinDepth({ kind: 'cast', args: [result], type: readType(tokens) });
      else if (tokens.accept('.')) result = call('getfield', result, literalOf(tokens.name()));
      else if (tokens.accept('[')) {
        result = call('getitem', result, this.#expression());
        tokens.expect(']');
      } else return result;
    }
  }

  #primary(): Syntax {
    const tokens = this.#tokens;
    const { kind } = tokens.peek();
    if (kind === 'number') return readNumber(tokens, '');
    if (kind === 'string') return literalOf(readString(tokens));
    if (tokens.accept('*')) return { kind: 'star', qualifier: [] };
    if (tokens.accept('(')) {
      const items = tokens.list(() => this.#expression());
      tokens.expect(')');
      return items.length === 1 ? (items[0] as Syntax) : callWith('struct', items);
    }
    if (!tokens.isName()) throw tokens.unexpected('an expression');
    const keyword = tokens.keyword();
    if (CONSTANTS.has(keyword)) return literalOf(CONSTANTS.get(tokens.next().text.toLowerCase()));
    if (keyword === 'interval' && ['number', 'string'].includes(tokens.peek(1).kind))
      throw tokens.error('There are no intervals. Use date_add, add_months or datediff');
    if (tokens.accept('case')) return this.#cases();
    return readTypedLiteral(tokens) ?? (tokens.keyword(1) === '(' ? this.#functionCall() : this.#name());
  }

  #name(): Syntax {
    const parts = [this.#tokens.name()];
    while (this.#tokens.accept('.')) {
      if (this.#tokens.accept('*')) return { kind: 'star', qualifier: parts };
      parts.push(this.#tokens.name());
    }
    return { kind: 'name', parts };
  }

  #cases(): Syntax {
    const tokens = this.#tokens;
    const subject = tokens.keyword() === 'when' ? undefined : this.#expression();
    const args: Syntax[] = [];
    tokens.expect('when');
    do {
      const condition = this.#expression();
      tokens.expect('then');
      args.push(subject ? call('=', subject, condition) : condition, this.#expression());
    } while (tokens.accept('when'));
    if (tokens.accept('else')) args.push(this.#expression());
    tokens.expect('end');
    return callWith('case', args);
  }

  #functionCall(): Syntax {
    const tokens = this.#tokens;
    const name = tokens.name().toLowerCase();
    tokens.expect('(');
    const result =
      name === 'cast' || name === 'try_cast' ? this.#cast(name === 'try_cast') : this.#application(name);
    tokens.expect(')');
    if (tokens.accept('over'))
      throw tokens.error('There are no window functions. Aggregate, then join the result back');
    return withinDepth(result);
  }

  #cast(isTry: boolean): Syntax {
    const operand = this.#expression();
    this.#tokens.expect('as');
    return { kind: 'cast', args: [operand], type: readType(this.#tokens), ...(isTry && { isTry }) };
  }

  #application(name: string): Syntax {
    const tokens = this.#tokens;
    const isDistinct = tokens.accept('distinct');
    const args =
      tokens.keyword() === ')'
        ? []
        : tokens.list(() => (name === 'struct' ? this.aliased() : this.#expression()));
    return { kind: 'call', name, args, ...(isDistinct && { isDistinct }) };
  }
}

/** OVER, the WINDOW clause, and the sort keys that they share with ORDER BY. */

import type { FrameBound, FrameSyntax, Syntax } from '../expressions/syntax.ts';
import { overSyntax, type WindowDefinition } from '../expressions/window-syntax.ts';
import { inParentheses, type Parser } from './grammar.ts';
import { startsClause, startsWindowClause } from './lookahead.ts';

export function readSortKeys(parser: Parser): Syntax[] {
  const { tokens } = parser;
  return tokens.list((): Syntax => {
    const key = parser.expression();
    const ascending = tokens.accept('asc') || !tokens.accept('desc');
    const nullsFirst = tokens.accept('nulls', 'first') || (!tokens.accept('nulls', 'last') && ascending);
    return { kind: 'order', args: [key], ascending, nullsFirst };
  });
}

function readBound(parser: Parser): FrameBound {
  const { tokens } = parser;
  for (const kind of ['unbounded preceding', 'current row', 'unbounded following'] as const)
    if (tokens.accept(...kind.split(' '))) return { kind };
  const offset = parser.expression();
  for (const kind of ['preceding', 'following'] as const) if (tokens.accept(kind)) return { kind, offset };
  throw tokens.unexpected('PRECEDING or FOLLOWING');
}

function readFrame(parser: Parser): FrameSyntax | null {
  const { tokens } = parser;
  const unit = tokens.accept('rows') ? 'rows' : tokens.accept('range') ? 'range' : null;
  if (!unit) return null;
  if (!tokens.accept('between')) return { unit, lower: readBound(parser), upper: { kind: 'current row' } };
  const lower = readBound(parser);
  tokens.expect('and');
  return { unit, lower, upper: readBound(parser) };
}

/** A window's name, where it stands. */
interface WindowReference {
  readonly name: string;
  readonly start: number;
}

function readWindow(parser: Parser): WindowDefinition | WindowReference {
  const { tokens } = parser;
  const reference = () => ({ start: tokens.peek().start, name: tokens.name().toLowerCase() });
  if (tokens.isName()) return reference();
  return inParentheses(tokens, () => {
    if (tokens.isName() && tokens.keyword(1) === ')') return reference();
    const isClustered = tokens.accept('cluster', 'by');
    const hasKeys = isClustered || tokens.accept('partition', 'by') || tokens.accept('distribute', 'by');
    const partitionBy = hasKeys ? tokens.list(() => parser.expression()) : [];
    const isOrdered = !isClustered && (tokens.accept('order', 'by') || tokens.accept('sort', 'by'));
    return { partitionBy, orderBy: isOrdered ? readSortKeys(parser) : [], frame: readFrame(parser) };
  });
}

function missing({ tokens }: Parser, { name, start }: WindowReference): Error {
  return tokens.error(`No WINDOW clause defines \`${name}\``, start, 'MISSING_WINDOW_SPECIFICATION');
}

/** Reads the window of a call, if OVER comes next. */
export function readOver(parser: Parser, call: Syntax): Syntax | undefined {
  const { tokens } = parser;
  if (tokens.keyword() !== 'over' || !(tokens.keyword(1) === '(' || tokens.isName(1))) return undefined;
  tokens.next();
  if (startsClause(tokens)) throw tokens.unexpected('a window');
  const written = readWindow(parser);
  const window = 'name' in written ? parser.windows.get(written.name) : written;
  if (!window) throw missing(parser, written as WindowReference);
  return overSyntax(call, window);
}

function readWindowClause(parser: Parser): void {
  const { tokens } = parser;
  const written = new Map<string, WindowDefinition | WindowReference>();
  tokens.expect('window');
  tokens.list(() => {
    const { start } = tokens.peek();
    const name = tokens.name().toLowerCase();
    if (written.has(name))
      throw tokens.error(
        `The window \`${name}\` is defined twice`,
        start,
        'INVALID_SQL_SYNTAX.REPETITIVE_WINDOW_DEFINITION',
      );
    tokens.expect('as');
    written.set(name, readWindow(parser));
  });
  const windows = new Map(parser.windows);
  for (const [name, window] of written) {
    const target = 'name' in window ? written.get(window.name) : window;
    if (!target || 'name' in target) throw missing(parser, window as WindowReference);
    windows.set(name, target);
  }
  parser.windows = windows;
}

/**
 * Reads ahead to the WINDOW clause of the SELECT that has just begun, since its windows are used before it. The
 * tokens of the clause are then taken out.
 */
export function defineWindows(parser: Parser): void {
  const { tokens } = parser;
  for (let ahead = 0, depth = 0; depth >= 0 && tokens.peek(ahead).kind !== 'end'; ahead++) {
    const word = tokens.keyword(ahead);
    if (word === '(') depth++;
    else if (word === ')') depth--;
    else if (depth === 0 && word === 'select') return;
    else if (depth === 0 && startsWindowClause(tokens, ahead))
      tokens.extract(ahead--, () => readWindowClause(parser));
  }
}

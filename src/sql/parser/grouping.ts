/** GROUP BY. */

import type { Syntax } from '../expressions/syntax.ts';
import type { Grouping, GroupingElement } from '../query/query.ts';
import { listInParentheses, type Parser } from './grammar.ts';

/** Reads `(a, b)`, `()` or one key. */
function readSet(parser: Parser): readonly Syntax[] {
  const { tokens } = parser;
  if (tokens.accept('(', ')')) return [];
  const isRow = tokens.keyword() === '(';
  const key = parser.expression();
  return isRow && key.kind === 'call' && key.name === 'struct' ? key.args : [key];
}

/** Reads ROLLUP, CUBE or GROUPING SETS, if one comes next. */
function readAnalytics(parser: Parser): GroupingElement | undefined {
  const { tokens } = parser;
  for (const kind of ['rollup', 'cube'] as const) {
    if (tokens.keyword(1) !== '(' || !tokens.accept(kind)) continue;
    const { start } = tokens.peek();
    const sets = listInParentheses(tokens, () => readSet(parser));
    if (sets.every((set) => set.length > 0)) return { kind, sets };
    throw tokens.error(`${kind.toUpperCase()} cannot hold an empty set`, start);
  }
  if (!tokens.accept('grouping', 'sets')) return undefined;
  const readItem = () => tokens.nested(() => readAnalytics(parser) ?? readSet(parser));
  return { kind: 'sets', sets: listInParentheses(tokens, readItem) };
}

/** Reads what follows GROUP BY. */
export function readGrouping(parser: Parser): Grouping {
  const { tokens } = parser;
  const startsWithAll = tokens.keyword() === 'all';
  const elements = tokens.list(
    (): GroupingElement => readAnalytics(parser) ?? { kind: 'key', key: parser.expression() },
  );
  const keys = elements.flatMap((element) => (element.kind === 'key' ? [element.key] : []));
  if (keys.length < elements.length) return { kind: 'elements', elements };
  for (const kind of ['rollup', 'cube'] as const)
    if (tokens.accept('with', kind))
      return { kind: 'elements', elements: [{ kind, sets: keys.map((key) => [key]) }] };
  const sets = tokens.isAt('grouping', 'sets') && readAnalytics(parser);
  if (sets) return { kind: 'elements', elements: [sets], keys };
  const [only] = keys;
  const isAll = startsWithAll && keys.length === 1 && only?.kind === 'name' && only.parts.length === 1;
  return isAll ? { kind: 'all' } : { kind: 'elements', elements };
}

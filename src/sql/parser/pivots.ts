/** PIVOT and UNPIVOT. */

import type { Query } from '../query/query.ts';
import { inParentheses, listInParentheses, type Parser } from './grammar.ts';
import { readAlias, readColumnName, readNamed, readNames } from './names.ts';

/** Reads PIVOT or UNPIVOT, if one comes next. */
export function readPivoting(parser: Parser, input: Query): Query | undefined {
  const { tokens } = parser;
  const here = parser.here();
  if (tokens.accept('pivot')) return { ...here, ...inParentheses(tokens, () => readPivot(parser, input)) };
  if (!tokens.accept('unpivot')) return undefined;
  const keepsNulls = !tokens.accept('exclude', 'nulls') && tokens.accept('include', 'nulls');
  return { ...here, ...inParentheses(tokens, () => readUnpivot(parser, input, keepsNulls)) };
}

function readPivot(parser: Parser, input: Query): Query {
  const { tokens } = parser;
  const aggregates = tokens.list(() => readNamed(parser));
  tokens.expect('for');
  const readColumn = () => readColumnName(parser);
  const columns = tokens.keyword() === '(' ? listInParentheses(tokens, readColumn) : [readColumn()];
  tokens.expect('in');
  const values = listInParentheses(tokens, () => readNamed(parser));
  return { kind: 'pivot', input, columns, values, aggregates };
}

function readUnpivot(parser: Parser, input: Query, keepsNulls: boolean): Query {
  const { tokens } = parser;
  const hasSeveral = tokens.keyword() === '(';
  const valueColumns = hasSeveral ? readNames(tokens) : [tokens.name()];
  tokens.expect('for');
  const nameColumn = tokens.name();
  tokens.expect('in');
  const readColumn = () => readColumnName(parser);
  const groups = listInParentheses(tokens, () => {
    const columns = hasSeveral ? listInParentheses(tokens, readColumn) : [readColumn()];
    const label = readAlias(tokens);
    return label === undefined ? { columns } : { columns, label };
  });
  return { kind: 'unpivot', input, groups, nameColumn, valueColumns, keepsNulls };
}

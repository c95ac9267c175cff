/** Spark SQL's expressions, and the column names of its DataFrame API. */

import { describe } from '../../core/describe.ts';
import { badArgument } from '../../driver/arguments.ts';
import { readNamed } from '../parser/names.ts';
import { SqlParser } from '../parser/parser.ts';
import { analysisError } from './analysis-error.ts';
import type { Syntax } from './syntax.ts';
import { Tokens } from './tokens.ts';

export function parseExpression(sql: string): Syntax {
  if (typeof sql !== 'string') throw badArgument('A SQL expression', 'a string', sql);
  const tokens = new Tokens(sql);
  const expression = readNamed(new SqlParser(tokens));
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

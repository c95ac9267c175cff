/** Functions that match text against a LIKE pattern or a regular expression. */

import { describe } from '../../core/describe.ts';
import type { Value } from '../types.ts';
import { dataError } from './data-error.ts';
import { javaRegex, literalCharacter } from './java-regex.ts';
import { rememberingLast, type ScalarFunction, type ScalarFunctions } from './scalar-function.ts';

/**
 * Compiles a LIKE pattern. The parts between `%` signs are searched for in turn, so it cannot backtrack as a regex
 * would.
 */
function likeMatcher(pattern: string, escapeCharacter: string): (text: string) => boolean {
  const runs = [''];
  const characters = pattern[Symbol.iterator]();
  for (const character of characters) {
    if (character === escapeCharacter) {
      const next = characters.next().value;
      if (next !== '%' && next !== '_' && next !== escapeCharacter)
        throw dataError(
          `INVALID_FORMAT.${next === undefined ? 'ESC_AT_THE_END' : 'ESC_IN_THE_MIDDLE'}`,
          `In the LIKE pattern ${describe(pattern)}, ${character} must come before %, _ or itself. Double it to match it.`,
        );
      runs[runs.length - 1] += literalCharacter(next);
    } else if (character === '%') runs.push('');
    else runs[runs.length - 1] += character === '_' ? '.' : literalCharacter(character);
  }
  runs[runs.length - 1] += '$';
  const regexes = runs
    .filter((run, index) => index === 0 || run !== '$')
    .map((run, index) => new RegExp(run, index === 0 ? 'suy' : 'sug'));
  return (text) => {
    let position = 0;
    for (const regex of regexes) {
      regex.lastIndex = position;
      if (!regex.test(text)) return false;
      position = regex.lastIndex;
    }
    return true;
  };
}

function firstMatch(regex: RegExp, text: string): RegExpExecArray | null {
  regex.lastIndex = 0;
  return regex.exec(text);
}

function* matches(regex: RegExp, text: string): Iterable<RegExpExecArray> {
  for (let match = firstMatch(regex, text); match; match = regex.exec(text)) {
    yield match;
    if (match[0] === '') regex.lastIndex += (text.codePointAt(match.index) ?? 0) > 0xffff ? 2 : 1;
  }
}

function split(text: string, regex: RegExp, limit: number): string[] {
  const parts: string[] = [];
  let start = 0;
  for (const match of matches(regex, text)) {
    if (parts.length + 1 === limit) break;
    const end = match.index + match[0].length;
    if (end === 0) continue;
    parts.push(text.slice(start, match.index));
    start = end;
  }
  parts.push(text.slice(start));
  return parts;
}

function splitCharacters(text: string, limit: number): string[] {
  const all = Array.from(text);
  if (text === '') return [''];
  return limit > 0 && limit < all.length ? [...all.slice(0, limit - 1), all.slice(limit - 1).join('')] : all;
}

/**
 * Expands a replacement as Java does: `$1` and `${name}` are groups, `$0` is the match, and a backslash quotes what
 * follows.
 */
function expand(replacement: string, match: RegExpExecArray): string {
  if (!replacement.includes('$') && !replacement.includes('\\')) return replacement;
  return replacement.replace(
    /\\(.)|\$(\d+)|\$\{(\w+)\}|[$\\]/gs,
    (token, quoted?: string, digits?: string, name?: string) => {
      if (quoted !== undefined) return quoted;
      if (name !== undefined && match.groups && name in match.groups) return match.groups[name] ?? '';
      // Of the digits after `$`, the longest start that numbers an existing group is the reference.
      for (let length = digits?.length ?? 0; digits && length > 0; length--) {
        const group = Number(digits.slice(0, length));
        if (group < match.length) return (match[group] ?? '') + digits.slice(length);
      }
      throw dataError(
        'INVALID_REGEXP_REPLACE',
        `In the replacement ${describe(replacement)} of regexp_replace, ${token} names no group. ` +
          'To insert $ or a backslash itself, put a backslash before it.',
      );
    },
  );
}

/** A function of a text, a regular expression and perhaps the number of a group, which `group` takes from a match. */
function searching(
  search: (regex: RegExp, text: string, group: (match: RegExpExecArray) => string) => Value,
): ScalarFunction {
  return ({ name }) => {
    const regex = rememberingLast(javaRegex);
    return (text: string, pattern: string, group: number) =>
      search(regex(pattern), text, (match) => {
        if (group >= 0 && group < match.length) return match[group] ?? '';
        throw dataError(
          'INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX',
          `${name} was asked for group ${group} of ${describe(pattern)}, which has ${match.length - 1}. ` +
            'Group 0 is the whole match.',
        );
      });
  };
}

export const PATTERN_FUNCTIONS: ScalarFunctions = {
  like: ({ args: [, , escapeWith] }) => {
    const escapeCharacter = escapeWith?.kind === 'literal' ? String(escapeWith.value) : '\\';
    const matcher = rememberingLast((pattern) => likeMatcher(pattern, escapeCharacter));
    return (text: string, pattern: string) => Number(matcher(pattern)(text));
  },
  rlike: () => {
    const regex = rememberingLast(javaRegex);
    return (text: string, pattern: string) => Number(text.search(regex(pattern)) >= 0);
  },
  split: () => {
    const regex = rememberingLast(javaRegex);
    return (text: string, pattern: string, limit: number) =>
      pattern === '' ? splitCharacters(text, limit) : split(text, regex(pattern), limit);
  },
  regexp_extract: searching((regex, text, group) => {
    const match = firstMatch(regex, text);
    return match ? group(match) : '';
  }),
  regexp_extract_all: searching((regex, text, group) => Array.from(matches(regex, text), group)),
  regexp_count: searching((regex, text) => [...matches(regex, text)].length),
  regexp_substr: searching((regex, text) => firstMatch(regex, text)?.[0] || null),
  regexp_instr: searching((regex, text) => {
    const match = firstMatch(regex, text);
    return match ? Array.from(text.slice(0, match.index)).length + 1 : 0;
  }),
  regexp_replace: () => {
    const regex = rememberingLast(javaRegex);
    return (whole: string, pattern: string, replacement: string, position: number) => {
      if (position > 1 && position > whole.length) return whole;
      const text = whole.slice(position - 1);
      let result = whole.slice(0, position - 1);
      let start = 0;
      for (const match of matches(regex(pattern), text)) {
        result += text.slice(start, match.index) + expand(replacement, match);
        start = match.index + match[0].length;
      }
      return result + text.slice(start);
    };
  },
};

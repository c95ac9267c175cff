/** Globs as Hadoop has them, with `**` added. Unlike a shell's, they give parentheses, `!` and `+` no meaning. */

const TOKENS = /\\.|\[[!^]?[^\]]+\]|\{[^{}]*,[^{}]*\}|\*+|./gsu;
/** The innermost group of alternatives. */
const GROUP = /(?<!\\)\{([^{}]*,[^{}]*)\}/;

export function isGlob(text: string): boolean {
  return /[*?\\]|\[.+\]|\{.*,.*\}/s.test(text);
}

/** The globs that one stands for, once no group of alternatives is nested or holds a slash. */
export function flattenGroups(glob: string): string[] {
  const group = /\{[^{}]*[/{].*\}/s.test(glob) ? GROUP.exec(glob) : null;
  if (!group) return [glob];
  const [before, after] = [glob.slice(0, group.index), glob.slice(group.index + group[0].length)];
  return [...new Set(group[1]?.split(',').flatMap((choice) => flattenGroups(before + choice + after)))];
}

/** A test for the names that one step of a glob matches. Accents match however a file system composes them. */
export function nameMatcher(step: string): (name: string) => boolean {
  const pattern = new RegExp(`^${patternOf(step.normalize())}$`, 'su');
  return (name) => name === step || pattern.test(name.normalize());
}

function patternOf(glob: string): string {
  return glob.replace(TOKENS, (token) => {
    if (token[0] === '*') return '.*';
    if (token === '?') return '.';
    if ([...token].length === 1) return escaped(token);
    if (token[0] === '\\') return escaped(token.slice(1));
    const inside = token.slice(1, -1);
    return token[0] === '{' ? `(?:${inside.split(',').map(patternOf).join('|')})` : classOf(inside);
  });
}

function classOf(inside: string): string {
  const isNegated = /^[!^]./su.test(inside);
  const members = inside.slice(Number(isNegated)).replace(/(.)-(.)|./gsu, (member, first, last) => {
    // A name such as `[2024-01]` holds a range that runs backwards, which a regular expression would refuse.
    if (first === undefined || first > last) return [...member].map(escaped).join('');
    return `${escaped(first)}-${escaped(last)}`;
  });
  return `[${isNegated ? '^' : ''}${members}]`;
}

function escaped(character: string): string {
  return `\\u{${character.codePointAt(0)?.toString(16)}}`;
}

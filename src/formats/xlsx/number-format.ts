/** What a cell's number format says about its number. A workbook has no other sign of a date, or of leading zeros. */

export type NumberFormat =
  | { readonly shows: 'number' | 'text' | 'date' | 'timestamp' | 'time' }
  /** A code of a fixed length, such as `00000` or `000-00-0000`. A digit goes between each two of its `literals`. */
  | { readonly shows: 'code'; readonly literals: readonly string[] };

/** Quoted text, an escaped character, padding, a bracket such as a colour or a currency, or any one character. */
const TOKENS = /"[^"]*"|[\\_*].|\[[^\]]*\]|general|am\/pm|a\/p|e[+-]|./gis;

export function parseNumberFormat(code: string): NumberFormat {
  const all: string[] = code.match(TOKENS) ?? [];
  // The first section is that of positive numbers.
  const tokens = all.includes(';') ? all.slice(0, all.indexOf(';')) : all;
  const has = (pattern: RegExp): boolean => tokens.some((token) => pattern.test(token));
  const hasTime = has(/^(?:[hs]|\[(?:h+|m+|s+)\])$/i);
  if (has(/^[yde]$/i) || (has(/^m$/i) && !hasTime)) return { shows: hasTime ? 'timestamp' : 'date' };
  if (hasTime) return { shows: 'time' };
  if (has(/^@$/)) return { shows: 'text' };

  const shown = tokens.filter((token) => !/^[[_*]/.test(token)).map((token) => token.replace(/^\\|"/g, ''));
  const pattern = shown.join('');
  const isCode =
    /^(?:[A-Z]+-?)?\(?0[0() -]*0$/.test(pattern) && !tokens.some((token) => /^["\\].*0/.test(token));
  return isCode ? { shows: 'code', literals: pattern.split('0') } : { shows: 'number' };
}

/** A whole number as that format shows it. Digits that it has no place for go in front. */
export function codeText(number: number, [prefix, ...literals]: readonly string[]): string {
  const digits = String(number).padStart(literals.length, '0');
  const extra = digits.length - literals.length;
  return (
    prefix +
    digits.slice(0, extra) +
    literals.map((literal, index) => digits[extra + index] + literal).join('')
  );
}

/** How text becomes a CSV cell. */

/**
 * Every separator that a reader may detect is quoted, not only the one in use. So is text that a reader would trim,
 * or take at the start of a file for a byte-order mark, a `sep=` line or the signature of another format.
 */
// biome-ignore lint/suspicious/noControlCharactersInRegex: control codes are what it looks for
const NEEDS_QUOTES = /^$|[",;|\x00-\x1f]|^\s|\s$|^sep=|^%PDF-|^.{1,4}1AY&SY/i;

/** Text that a spreadsheet would run as a formula. They skip leading white space, and some accept full-width signs. */
const FORMULA_START = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** The cell for a text. The empty string is quoted, which tells it from NULL. */
export function quoteCell(text: string, separator = ','): string {
  return NEEDS_QUOTES.test(text) || text.includes(separator) ? alwaysQuoted(text) : text;
}

export function alwaysQuoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

/** Puts an apostrophe before text that a spreadsheet would run. It is for text: a negative number needs none. */
export function guardFormula(text: string): string {
  return FORMULA_START.test(text) ? `'${text}` : text;
}

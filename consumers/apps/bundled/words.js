const WORD = /\p{L}+/gu;

export function wordsOf(line) {
  return line.toLowerCase().match(WORD) ?? [];
}

/** What the text of a cell says about its being a column's name, and a name about its column. */

import {
  CODE_WORDS,
  JOINING_WORDS,
  LIST_WORDS,
  MEASURE_WORDS,
  OTHER_WORDS,
  OUTLINE_WORDS,
} from './name-words.ts';

const MAX_NAME_LENGTH = 60;
const NAMING_WORDS = [MEASURE_WORDS, CODE_WORDS, OUTLINE_WORDS, LIST_WORDS, OTHER_WORDS];

/** The name that a header's cell gives, in its own letter case. */
export function spellingOf(cell: string): string {
  return cell.trim().normalize();
}

/** A column's name in the form in which names are compared. */
export function nameKey(name: string): string {
  return spellingOf(name).toLowerCase();
}

/** The words of `unitPrice`, `unit_price` or `Unit price (€)`. */
function wordsOf(name: string): string[] {
  if (name.length > MAX_NAME_LENGTH) return [];
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').replace(/\be-(?=mail)/i, 'e');
  const plain = spaced
    .toLowerCase()
    .normalize('NFD')
    .replace(/(?<=[a-z])\p{M}/gu, '');
  return plain.normalize().match(/\p{L}+/gu) ?? [];
}

function isIn(words: ReadonlySet<string>, word: string): boolean {
  const singulars = [word.replace(/s$/, ''), word.replace(/es$/, ''), word.replace(/ies$/, 'y')];
  return words.has(word) || singulars.some((singular) => words.has(singular));
}

function isNaming(word: string): boolean {
  return NAMING_WORDS.some((words) => isIn(words, word));
}

/** Whether a text is made only of words that columns are commonly called. */
export function isCommonName(text: string): boolean {
  const words = /@|:\/\//.test(text) ? [] : wordsOf(text);
  return words.length > 0 && words.every((word) => isNaming(word) || JOINING_WORDS.has(word));
}

/** Whether a text has such a word among others, as `Kansas City` has too. */
export function hasCommonWord(text: string): boolean {
  return wordsOf(text).some(isNaming);
}

/** Whether cells are names that were made up in a series, such as `a,b,c` or `x1,x2`. */
export function areSerialNames(cells: readonly string[]): boolean {
  const filled = cells.filter((cell) => cell !== '');
  const stems = new Set(filled.map((cell) => /^(\p{L}+[ _.]?)\d{1,2}$/u.exec(cell)?.[1]));
  const isNumbered = filled.length > 1 && stems.size === 1 && !stems.has(undefined);
  const areLetters = filled.length > 0 && filled.every((cell) => /^[a-z]$/i.test(cell));
  return (isNumbered || areLetters) && new Set(filled).size === filled.length;
}

/** Whether at least half of a row's filled cells are common names, or all are a series. */
export function arePlausibleNames(cells: readonly string[]): boolean {
  const filled = cells.filter((cell) => cell !== '');
  return areSerialNames(filled) || 2 * filled.filter(isCommonName).length >= Math.max(1, filled.length);
}

export type Subject = 'list' | 'code' | 'outline' | 'measure';

const SUBJECTS = [
  ['list', LIST_WORDS],
  ['code', CODE_WORDS],
  ['outline', OUTLINE_WORDS],
  ['measure', MEASURE_WORDS],
] as const;

/** What a column holds, going by the last telling word of its name: `account balance` is a measure. */
export function subjectOf(name: string): Subject | undefined {
  const words = wordsOf(name.replace(/IDs\b/, 'Ids')).filter((word) => !/^(?:number|num|no|nr)$/.test(word));
  // A plural such as `tickets` is a count, so only measures are found by their singular.
  const subjects = words.map(
    (word) =>
      SUBJECTS.find(([subject, known]) => (subject === 'measure' ? isIn(known, word) : known.has(word)))?.[0],
  );
  // `cell diameter` is no code, so only a measure may be named by a word before the last.
  return subjects.at(-1) ?? (subjects.includes('measure') ? 'measure' : undefined);
}

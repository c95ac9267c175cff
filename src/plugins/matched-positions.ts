/** The lines of a compiler's output when it made no source map, as is usual in a production build. */
import diffSequences from '@jest/diff-sequences';
import { type Token, tokTypes } from 'acorn';
import type { Compiled } from '../capture/compile.ts';
import type { Position } from '../capture/source-error.ts';
import type { ParsedModule } from '../capture/syntax.ts';
import type { TokenPositions } from '../capture/token-positions.ts';

/** The package is CommonJS with a `default` of its own, which Node and bundlers unwrap differently. */
const diff: typeof diffSequences = Reflect.get(diffSequences, 'default') ?? diffSequences;

/** Names, keywords and literals. Compilers differ over punctuation, and over the quotes of strings. */
function wordsOf({ tokens }: ParsedModule): { start: number; value: unknown }[] {
  const { name, privateId, num, string } = tokTypes;
  return (tokens as (Token & { value: unknown })[]).filter(
    ({ type }) => type.keyword !== undefined || [name, privateId, num, string].includes(type),
  );
}

/** Gives each token the position of the token that it matches in esbuild's output for the same file. */
export function matchedPositions(module: ParsedModule, reference: Compiled): TokenPositions {
  const [words, known] = [wordsOf(module), wordsOf(reference.module)];
  const positions = new Map<number, Position>();
  diff(
    words.length,
    known.length,
    (index, other) => words[index]?.value === known[other]?.value,
    (length, index, other) => {
      for (let step = 0; step < length; step++) {
        const [word, match] = [words[index + step], known[other + step]];
        const position = match && reference.positions.get(match.start);
        if (word && position) positions.set(word.start, position);
      }
    },
  );
  return positions;
}

/** The lines of a compiler's output when it made no source map, as is usual in a production build. */
import diffSequences from '@jest/diff-sequences';
import { type Token, tokTypes } from 'acorn';
import type { Compiled } from '../capture/compile.ts';
import type { Origins } from '../capture/origins.ts';
import type { Position } from '../capture/source-error.ts';
import type { ParsedModule } from '../capture/syntax.ts';

/** The package is CommonJS with a `default` of its own, which Node and bundlers unwrap differently. */
const diff: typeof diffSequences = Reflect.get(diffSequences, 'default') ?? diffSequences;

/** Names, keywords and literals. Compilers differ over punctuation, and over the quotes of strings. */
function wordsOf({ tokens }: ParsedModule): { start: number; value: unknown }[] {
  const { name, privateId, num, string } = tokTypes;
  return (tokens as (Token & { value: unknown })[]).filter(
    ({ type }) => type.keyword !== undefined || [name, privateId, num, string].includes(type),
  );
}

/** Gives each token the origin of the token that it matches in esbuild's output for the same file. */
export function matchedOrigins(module: ParsedModule, reference: Compiled): Origins {
  const [words, known] = [wordsOf(module), wordsOf(reference.module)];
  const origins = new Map<number, Position>();
  diff(
    words.length,
    known.length,
    (index, other) => words[index]?.value === known[other]?.value,
    (length, index, other) => {
      for (let step = 0; step < length; step++) {
        const [word, match] = [words[index + step], known[other + step]];
        const origin = match && reference.origins.get(match.start);
        if (word && origin) origins.set(word.start, origin);
      }
    },
  );
  return origins;
}

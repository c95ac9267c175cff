/**
 * esbuild renames a variable that shadows another, `row` to `row2`, and a class that names itself, `Row` to `_Row`.
 * That would show in `name`, in printed instances and in error messages.
 */
import type { Identifier } from 'acorn';
import type { Scope, Variable } from 'eslint-scope';
import { LINE_BREAK, type ParsedModule, scopesOf, walk } from './syntax.ts';
import type { TokenPositions } from './token-positions.ts';

const WORD = /^[\p{ID_Continue}$]+/u;

/** The user's own name for each identifier that was renamed, by its offset, wherever it means the same variable. */
export function writtenNames(
  { program }: ParsedModule,
  positions: TokenPositions,
  source: string,
): Map<number, string> {
  const lines = source.split(LINE_BREAK);
  const wordAt = ({ start }: Identifier): string | undefined => {
    const position = positions.get(start);
    return position && WORD.exec(lines[position.line - 1]?.slice(position.column - 1) ?? '')?.[0];
  };
  const shorthands = new Set<object>();
  walk(program, (node) => {
    if (node.type === 'Property' && node.shorthand)
      shorthands.add(node.value.type === 'AssignmentPattern' ? node.value.left : node.value);
  });

  // A class declaration is two variables with one identifier: one around the class, and one inside it.
  const declared = new Map<Identifier, Variable[]>();
  for (const variable of scopesOf(program).flatMap(({ variables }) => variables)) {
    const identifier = variable.identifiers[0] as Identifier | undefined;
    if (identifier) declared.set(identifier, [...(declared.get(identifier) ?? []), variable]);
  }

  const names = new Map<number, string>();
  const nameOf = (identifier: { name: string }): string =>
    names.get((identifier as Identifier).start) ?? identifier.name;
  const declares = (scope: Scope, name: string): boolean =>
    scope.variables.some((variable) => nameOf(variable.identifiers[0] ?? variable) === name);
  const isFree = ({ scope, references }: Variable, name: string): boolean => {
    if (scope.type === 'module' || declares(scope, name)) return false;
    if (scope.through.some(({ identifier }) => nameOf(identifier) === name)) return false;
    return references.every(({ from }) => {
      for (let inner: Scope | null = from; inner && inner !== scope; inner = inner.upper)
        if (declares(inner, name)) return false;
      return true;
    });
  };

  for (const [identifier, variables] of declared) {
    if (!/^_|\d$/.test(identifier.name)) continue;
    const mentions = variables.flatMap(({ identifiers, references }) => [
      ...identifiers,
      ...references.map((reference) => reference.identifier),
    ]) as Identifier[];
    const written = mentions.map(wordAt).find((word) => word && isRenamed(identifier.name, word));
    if (!written) continue;
    if (mentions.some((mention) => shorthands.has(mention))) continue;
    if (variables.every((variable) => isFree(variable, written)))
      for (const mention of mentions) names.set(mention.start, written);
  }
  return names;
}

/** A compiler may name a variable of its own after one of these, as in `_this`. */
const RESERVED = new Set(['class', 'default', 'function', 'this', 'super', 'arguments', 'eval']);

function isRenamed(name: string, written: string): boolean {
  if (name === written || RESERVED.has(written)) return false;
  return [written, `_${written}`].some(
    (stem) => name.startsWith(stem) && /^\d*$/.test(name.slice(stem.length)),
  );
}

/** Where the tokens of a compiler's output stood in the user's text. */
import { decodedMappings, type SourceMapInput, TraceMap } from '@jridgewell/trace-mapping';
import type { Position } from './source-error.ts';
import type { ParsedModule } from './syntax.ts';

/** Positions in the user's text, by the offset at which a token starts. What the compiler added has none. */
export type TokenPositions = ReadonlyMap<number, Position>;

export function positionsFromMap({ tokens }: ParsedModule, map: SourceMapInput): TokenPositions {
  const lines = decodedMappings(new TraceMap(map));
  const positions = new Map<number, Position>();
  let [currentLine, next] = [0, 0];
  let last: Position | undefined;
  for (const token of tokens) {
    const { line = 1, column = 0 } = token.loc?.start ?? {};
    if (line !== currentLine) [currentLine, next] = [line, 0];
    const segments = lines[line - 1] ?? [];
    // A segment may start in the space before its token. Of several, the last belongs to the innermost node.
    for (let segment = segments[next]; segment && segment[0] <= column; segment = segments[++next]) {
      if (segment.length === 1) continue;
      const position = { line: segment[2] + 1, column: segment[3] + 1 };
      // esbuild starts each line by repeating the segment before, which says nothing about the line.
      const isRepeat = segment[0] === 0 && position.line === last?.line && position.column === last.column;
      if (!isRepeat) positions.set(token.start, position);
      last = position;
    }
  }
  return positions;
}

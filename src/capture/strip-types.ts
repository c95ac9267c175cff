/** TypeScript to JavaScript, with every line where it was and modern syntax left as it is. */
import { type EncodedSourceMap, originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import type { Parser } from 'acorn';
import { transform } from 'sucrase';
import { messageOf } from '../core/errors.ts';
import { withParametersFirst } from './parameter-properties.ts';
import { LINE_BREAK } from './syntax.ts';

/** A place in the user's text. Both numbers count from 1. */
export interface Position {
  line: number;
  column: number;
}

/** A fault in the user's text, in one shape whichever parser found it. */
export class SourceError extends Error {
  readonly position: Position;

  constructor(reason: string, position: Position) {
    super(reason);
    this.position = position;
  }
}

export interface StripOptions {
  /** A parser for JSX. With one, JSX is accepted and left as it is. */
  jsxParser?: typeof Parser;
  /** Keep the imports that no value uses, which TypeScript drops by default. */
  keepUnusedImports?: boolean;
}

export interface Stripped {
  code: string;
  map: EncodedSourceMap;
  /** Where a place in `code`, with its column from 0 as acorn gives it, is in the user's text. */
  originalPosition(place: Position): Position;
}

/** The reason and place of an error from acorn or sucrase. */
export function parserFault(error: unknown): { reason: string; place: Position } | undefined {
  if (!(error instanceof Error && 'loc' in error)) return undefined;
  const { line, column } = error.loc as Position;
  return { reason: messageOf(error).replace(/ \(\d+:\d+\)$/, ''), place: { line, column } };
}

/** Throws a {@link SourceError} when the text does not parse, or needs more than its types removed. */
export function stripTypes(source: string, { jsxParser, keepUnusedImports }: StripOptions = {}): Stripped {
  let result: ReturnType<typeof transform>;
  try {
    result = transform(source, {
      transforms: jsxParser ? ['typescript', 'jsx'] : ['typescript'],
      jsxRuntime: 'preserve',
      disableESTransforms: true,
      keepUnusedImports,
      filePath: 'source',
      sourceMapOptions: { compiledFilename: 'source' },
    });
  } catch (error) {
    const fault = parserFault(error);
    if (!fault) throw error;
    throw new SourceError(fault.reason.replace('Error transforming source: ', ''), fault.place);
  }
  const code = withParametersFirst(withLinesApart(source, result.code), jsxParser);
  refuseNamespaces(source, code);
  const map = result.sourceMap as EncodedSourceMap;
  return {
    code,
    map,
    originalPosition(place) {
      const { column } = originalPositionFor(new TraceMap(map), place);
      return { line: place.line, column: (column ?? place.column) + 1 };
    },
  };
}

/** What keeps a line from continuing the one before in code without semicolons, and the sign that would. */
const GUARDED_START = /^\s*(?:;\s*([([`+\-/])|(?:(?:private|protected|public|readonly|override)\s+)+([[*]))/;

/** sucrase drops a modifier, and a leading semicolon that ends a type, which would join two statements into one. */
function withLinesApart(source: string, code: string): string {
  const before = source.split('\n');
  const restore = (line: string, index: number): string => {
    const [, afterSemicolon, sign = afterSemicolon] = GUARDED_START.exec(before[index] ?? '') ?? [];
    return sign && line.trimStart().startsWith(sign) ? `;${line}` : line;
  };
  return code.split('\n').map(restore).join('\n');
}

const NAMESPACE = /(?<=(?:^|[;}])\s*)(?:export\s+)?(?:namespace|module)\s+[\w$.]+\s*(?:\{|$)/;
const EXPORTED_VALUE = /\bexport\s+(?:const|let|var|function|async|class|abstract|enum)\b/;

/** sucrase drops every namespace as if it held only types, which would silently lose one that holds values. */
function refuseNamespaces(source: string, code: string): void {
  if (!/\b(?:namespace|module)\s/.test(source)) return;
  const before = source.split(LINE_BREAK);
  const after = code.split(LINE_BREAK);
  for (const [index, line] of before.entries()) {
    const header = NAMESPACE.exec(line);
    if (!header || after[index]?.includes(header[0])) continue;
    const nextKept = after.findIndex((kept, at) => at > index && kept.trim() !== '');
    const dropped = before.slice(index, nextKept === -1 ? undefined : nextKept).join('\n');
    if (EXPORTED_VALUE.test(dropped.slice(header.index))) {
      throw new SourceError('A namespace that holds values is not supported. Use an object instead', {
        line: index + 1,
        column: header.index + 1,
      });
    }
  }
}

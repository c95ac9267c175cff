/** TypeScript to the JavaScript that workers can evaluate, by esbuild, with the lines and names of the user's text. */
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import type { TransformFailure, TransformOptions, TransformResult, TsconfigRaw } from 'esbuild';
import { CompiledLayout, type LaidOut } from './layout.ts';
import { fieldsNeedParameters } from './parameter-properties.ts';
import { parserFault, SourceError } from './source-error.ts';
import { type ParsedModule, parseModuleOrCommonJs } from './syntax.ts';
import { positionsFromMap, type TokenPositions } from './token-positions.ts';
import { writtenNames } from './written-names.ts';

export type CompilerOptions = NonNullable<TsconfigRaw['compilerOptions']>;

/** esbuild, as a program in Node or as WebAssembly in a page, with the settings for one file. */
export interface Compiler {
  transform(source: string, options: TransformOptions): Promise<TransformResult>;
  /** Those of the file's tsconfig.json. */
  compilerOptions?: CompilerOptions;
}

export type Language = 'js' | 'jsx' | 'ts' | 'tsx';

/** esbuild's output as it is, with the place that each token came from. */
export interface Compiled {
  module: ParsedModule;
  positions: TokenPositions;
}

interface CompileOptions {
  /** Leaves `using` declarations as they are. */
  keepsUsing?: boolean;
}

/** What esbuild must rewrite, because Node 20 and some browsers lack it. This covers `accessor` too. */
export const LOWERED_SYNTAX = { decorators: false, using: false };

/** May also match text that only looks like the syntax in {@link LOWERED_SYNTAX}. */
const LOWERED_SYNTAX_HINT =
  /\busing\s+[\w$]+\s*(?:=|of\b)|\baccessor\s+[\w$#['"]|(?:^|[{};=(]|export|default)\s*@[\w$(]/m;

export function languageOf(file: string): Language {
  return (/\.[cm]?(ts|tsx|jsx)$/.exec(file)?.[1] ?? 'js') as Language;
}

/** False for plain JavaScript that every worker can evaluate as it is. */
export function needsCompiler(source: string, language: Language): boolean {
  return language !== 'js' || LOWERED_SYNTAX_HINT.test(source);
}

/** Throws a {@link SourceError} when the text does not parse. */
export async function compile(
  source: string,
  language: Language,
  compiler: Compiler,
  options: CompileOptions = {},
): Promise<LaidOut> {
  const text = source.replace(/^\uFEFF/, '');
  const { module, positions } = await compileToTokens(text, language, compiler, options);
  return new CompiledLayout(module, positions, writtenNames(module, positions, text)).whole();
}

export async function compileToTokens(
  source: string,
  language: Language,
  { transform, compilerOptions }: Compiler,
  { keepsUsing = false }: CompileOptions = {},
): Promise<Compiled> {
  const isTypeScript = language.startsWith('ts');
  const { code, map } = await transform(source, {
    loader: language,
    charset: 'utf8',
    sourcemap: true,
    sourcesContent: false,
    supported: { ...LOWERED_SYNTAX, using: keepsUsing },
    // The name makes it an ES module, so that a function that is declared in a block stays in it.
    sourcefile: isTypeScript ? 'module.mts' : undefined,
    tsconfigRaw: { compilerOptions },
    logLevel: 'silent',
  }).catch((error: unknown) => {
    throw compilerFault(error) ?? error;
  });
  const module = parseOutput(code, map);
  const positions = positionsFromMap(module, map);
  const isUnsettled = isTypeScript && compilerOptions?.useDefineForClassFields === undefined;
  if (!isUnsettled || !fieldsNeedParameters(module, positions)) return { module, positions };
  const assigning = { ...compilerOptions, useDefineForClassFields: false };
  return compileToTokens(source, language, { transform, compilerOptions: assigning }, { keepsUsing });
}

function compilerFault(error: unknown): SourceError | undefined {
  const [first] = (error as Partial<TransformFailure>).errors ?? [];
  if (!first?.location) return undefined;
  const { line, column, lineText } = first.location;
  // esbuild counts columns in bytes of UTF-8.
  const before = new TextDecoder().decode(new TextEncoder().encode(lineText).subarray(0, column));
  return new SourceError(first.text, { line, column: before.length + 1 });
}

/** acorn finds some faults that esbuild lets pass, such as a regular expression that is not valid. */
function parseOutput(code: string, map: string): ParsedModule {
  try {
    return parseModuleOrCommonJs(code);
  } catch (error) {
    const fault = parserFault(error);
    if (!fault) throw error;
    const { line, column } = fault.position;
    const position = originalPositionFor(new TraceMap(map), { line, column: column - 1 });
    throw new SourceError(fault.message, { line: position.line ?? line, column: (position.column ?? 0) + 1 });
  }
}

/** The source transform for one file of an app, on the JavaScript that the app's own compiler made of it. */
import remapping, { type SourceMapInput } from '@jridgewell/remapping';
import { Parser } from 'acorn';
import jsx from 'acorn-jsx';
import { transform } from 'esbuild';
import { type CompilerOptions, compileToTokens, LOWERED_SYNTAX, languageOf } from '../capture/compile.ts';
import { type ParsedModule, parseModule, walk } from '../capture/syntax.ts';
import { positionsFromMap, type TokenPositions } from '../capture/token-positions.ts';
import { recordCaptures } from '../capture/transform.ts';
import { matchedPositions } from './matched-positions.ts';
import { compilerOptionsFor } from './node-compiler.ts';

const JsxParser = Parser.extend(jsx());

export interface SourceMap {
  version: number;
  sources: string[];
  sourcesContent?: string[];
  names: string[];
  mappings: string;
}

export interface AppModule {
  /** The file's full path. */
  path: string;
  /** The file's name in the errors of tasks. */
  file: string;
  /** What the user wrote. */
  source: string;
  /** What the app's compiler made of it, which may be the same. */
  code: string;
  /** From `code` to `source`, if the compiler gave one. */
  map?: SourceMap | undefined;
}

/**
 * Gives `undefined` for a file with nothing to record, and throws for one that cannot be read. The map that it gives
 * leads back to `code`.
 *
 * @param prologueFor gives the statements that are to run before the module's own
 */
export async function transformModule(
  app: AppModule,
  prologueFor: (module: ParsedModule) => Promise<string>,
): Promise<{ code: string; map: SourceMap } | undefined> {
  const { path, file, source } = app;
  const { module, maps } = await readForWorkers(app);
  const positions = module.code === source ? undefined : await positionsOf(module, maps, app);
  const { code, map } = recordCaptures(module, {
    file,
    source,
    positions,
    prologue: await prologueFor(module),
  });
  if (code === module.code) return undefined;
  const { names, mappings } = remapping([map().toString(), ...maps], () => null);
  return {
    code,
    map: { version: 3, sources: [path], sourcesContent: [app.code], names, mappings: mappings as string },
  };
}

/** Some compilers leave decorators, `accessor` and `using` as they are, though a worker may not have them. */
async function readForWorkers({ code }: AppModule): Promise<{ module: ParsedModule; maps: string[] }> {
  try {
    const module = parseModule(code, JsxParser);
    if (!hasUsing(module)) return { module, maps: [] };
  } catch (error) {
    if (!/@|\baccessor\b/.test(code)) throw error;
  }
  const lowered = await transform(code, {
    loader: 'jsx',
    jsx: 'preserve',
    supported: LOWERED_SYNTAX,
    sourcemap: true,
  });
  return { module: parseModule(lowered.code, JsxParser), maps: [lowered.map] };
}

function hasUsing({ code, program }: ParsedModule): boolean {
  let isFound = false;
  if (code.includes('using'))
    walk(program, (node) => {
      isFound ||= node.type === 'VariableDeclaration' && node.kind.endsWith('using');
    });
  return isFound;
}

async function positionsOf(
  module: ParsedModule,
  maps: string[],
  { path, source, code, map }: AppModule,
): Promise<TokenPositions> {
  // A bundler that has no map may offer one that only leads to the compiler's output.
  const leadsToSource = map?.mappings && (map.sourcesContent?.[0] ?? source) === source;
  if (code === source || leadsToSource) {
    const chain = code === source ? maps : [...maps, map as SourceMapInput];
    return positionsFromMap(module, JSON.stringify(remapping(chain, () => null)));
  }
  if (source === '') return new Map();
  const language = languageOf(path) === 'js' ? 'jsx' : languageOf(path);
  const referenceWith = (compilerOptions: CompilerOptions) =>
    compileToTokens(source, language, { transform, compilerOptions });
  // A loader may have been given settings of its own, and only the older decorators may stand on parameters.
  const reference = await referenceWith(compilerOptionsFor(path)).catch(() =>
    referenceWith({ experimentalDecorators: true }),
  );
  return matchedPositions(module, reference);
}

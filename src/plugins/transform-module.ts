/** The source transform for one file of an app, whichever of JavaScript, TypeScript and JSX it is written in. */
import remapping, { type SourceMapInput } from '@jridgewell/remapping';
import { Parser } from 'acorn';
import jsx from 'acorn-jsx';
import { type ImportUse, importUses } from '../capture/import-uses.ts';
import { stripTypes } from '../capture/strip-types.ts';
import { parseModule } from '../capture/syntax.ts';
import { recordCaptures } from '../capture/transform.ts';
import { mayHandOverImports } from './task-imports.ts';

const JsxParser = Parser.extend(jsx());

export interface TransformedModule {
  code: string;
  /** The imports that its tasks may use. */
  imports: ImportUse[];
  map: { version: number; sources: string[]; sourcesContent: string[]; names: string[]; mappings: string };
}

/**
 * Types are stripped here because a bundler's own TypeScript step reflows lines. JSX is left for the app's
 * own tools. Gives `undefined` for a file with nothing to record, and throws for one that cannot be read.
 *
 * @param path The file's full path, for the source map.
 * @param file The file's name in the errors of tasks.
 */
export function transformModule(source: string, path: string, file: string): TransformedModule | undefined {
  const isTypeScript = /\.m?tsx?$/.test(path);
  const parser = /\.m?ts$/.test(path) ? undefined : JsxParser;

  function attempt(keepUnusedImports: boolean): TransformedModule | undefined {
    const stripped = isTypeScript ? stripTypes(source, { jsxParser: parser, keepUnusedImports }) : undefined;
    const plain = stripped?.code ?? source;
    const { code, map } = recordCaptures(plain, { file, parser });
    const uses = mayHandOverImports(source) ? importUses(parseModule(plain, parser).program) : [];
    const imports = uses.filter(({ mayReachTasks }) => mayReachTasks);
    if (code === plain && imports.length === 0) return undefined;
    const steps = [map().toString(), ...(stripped ? [stripped.map as SourceMapInput] : [])];
    const { names, mappings } = remapping(steps, () => null);
    return {
      code,
      imports,
      map: { version: 3, sources: [path], sourcesContent: [source], names, mappings: mappings as string },
    };
  }

  try {
    // Whether an unused import stays is for the app's tsconfig to say: a JSX factory looks like one.
    return attempt(true);
  } catch (error) {
    if (!isTypeScript) throw error;
    // sucrase drops `export { SomeType }` only when it also drops unused imports.
    return attempt(false);
  }
}

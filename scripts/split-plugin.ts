import { type OutputChunk, rolldown } from 'rolldown';
import type { Plugin } from 'vite';

const QUERY = /\?split(?:&part=([\w-]+))?$/;

interface Split {
  core: string;
  /** For each `import()`, the chunks that it needs besides the core, in the order in which they are evaluated. */
  parts: Map<string, [name: string, code: string][]>;
  files: string[];
}

/** What Rolldown makes of an `import()` in CommonJS. */
const DYNAMIC_IMPORT = /Promise\.resolve\(\)\.then\(\(\)=>require\(("\.\/[\w-]+")\)\)/g;

function textOf({ code, fileName, dynamicImports }: OutputChunk): string {
  const text = code.replace(DYNAMIC_IMPORT, 'embedded.load($1)');
  const missed = dynamicImports.find((name) => !text.includes(`embedded.load("./${name}")`));
  if (missed)
    throw new Error(`The import() of ${missed} in ${fileName} has a form that cannot be split off.`);
  return text;
}

async function splitEntry(input: string): Promise<Split> {
  const bundle = await rolldown({
    input: { core: input },
    platform: 'browser',
    preserveEntrySignatures: false,
    transform: { target: 'es2023' },
  });
  const { output } = await bundle
    .generate({
      format: 'cjs',
      entryFileNames: '[name]',
      chunkFileNames: '[name]',
      minifyInternalExports: true,
      minify: { compress: { target: 'es2023' }, mangle: { toplevel: true } },
    })
    .finally(() => bundle.close());
  const chunks = new Map(output.flatMap((file) => (file.type === 'chunk' ? [[file.fileName, file]] : [])));
  const withImports = (name: string, found = new Set<string>()): Set<string> => {
    for (const imported of chunks.get(name)?.imports ?? [])
      if (imported !== 'core') withImports(imported, found);
    return found.add(name);
  };
  const core = chunks.get('core') as OutputChunk;
  if (core.imports.length > 0) throw new Error(`The core of ${input} does not stand alone: ${core.imports}`);
  const parts: Split['parts'] = new Map();
  for (const name of new Set([...chunks.values()].flatMap(({ dynamicImports }) => dynamicImports))) {
    const needed = [...withImports(name)];
    parts.set(
      name,
      needed.map((each) => [`./${each}`, textOf(chunks.get(each) as OutputChunk)]),
    );
  }
  return {
    core: `'use strict';const exports={},embedded={exports};${textOf(core)}`,
    parts,
    files: [...chunks.values()].flatMap(({ moduleIds }) => moduleIds.filter((id) => !id.startsWith('\0'))),
  };
}

/**
 * Makes `./entry.ts?split` give the entry's text as `?embedded` does, but with each `import()` in it as a part that the
 * page loads when the worker asks. `platform/browser/worker-parts.ts` is the other half.
 */
export function split(): Plugin {
  const latest = new Map<string, Promise<Split>>();
  return {
    name: 'tabcluster:split',
    enforce: 'pre',
    async load(id) {
      const match = QUERY.exec(id);
      if (!match) return null;
      const [entry, part] = [id.slice(0, match.index), match[1]];
      const splitting = (part && latest.get(entry)) || splitEntry(entry);
      latest.set(entry, splitting);
      const { core, parts, files } = await splitting;
      for (const file of files) this.addWatchFile(file);
      if (part) return `export default ${JSON.stringify(parts.get(part))};`;
      const loaders = [...parts.keys()].map(
        (name) => `'./${name}': () => import(${JSON.stringify(`${entry}?split&part=${name}`)})`,
      );
      const code = `export default ${JSON.stringify(core)}; export const parts = { ${loaders.join(', ')} };`;
      return { code, meta: { embeddedFiles: files } };
    },
  };
}

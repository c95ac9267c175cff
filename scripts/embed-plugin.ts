import { resolve } from 'node:path';
import { build } from 'esbuild';
import type { Plugin } from 'vite';

const SUFFIX = '?embedded';

/**
 * Makes `import code from './entry.ts?embedded'` give the entry, bundled, as the text of a CommonJS module.
 * The worker and the kernels are carried this way, because a worker that is loaded by URL gets lost in a
 * consumer's bundler and a confined one cannot load anything.
 */
export function embed(): Plugin {
  return {
    name: 'tabcluster:embed',
    enforce: 'pre',
    async load(id) {
      if (!id.endsWith(SUFFIX)) return null;
      const { outputFiles, metafile } = await build({
        entryPoints: [id.slice(0, -SUFFIX.length)],
        bundle: true,
        format: 'cjs',
        platform: 'browser',
        target: 'es2023',
        minify: true,
        metafile: true,
        write: false,
      });
      const embeddedFiles = Object.keys(metafile.inputs).map((input) => resolve(input));
      for (const file of embeddedFiles) this.addWatchFile(file);
      return { code: `export default ${JSON.stringify(outputFiles[0]?.text)};`, meta: { embeddedFiles } };
    },
  };
}

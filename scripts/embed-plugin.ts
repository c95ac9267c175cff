import { resolve } from 'node:path';
import { build, type Plugin as EsbuildPlugin } from 'esbuild';
import { minifySync, type Plugin } from 'vite';
import { assemble } from './assemble.ts';
import { split } from './split-plugin.ts';

const SUFFIX = '?embedded';
const WASM_SUFFIX = '?wasm';

const wasmForEsbuild: EsbuildPlugin = {
  name: 'tabcluster:wasm',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path, suffix }) =>
      suffix === WASM_SUFFIX ? { contents: (await assemble(path)).code } : undefined,
    );
  },
};

/**
 * Makes `import code from './entry.ts?embedded'` give the entry, bundled, as the text of a CommonJS module.
 * The worker and the kernels are carried this way, because a worker that is loaded by URL gets lost in a
 * consumer's bundler and a confined one cannot load anything. With `?wasm`, it gives an AssemblyScript entry's bytes.
 */
export function embed(): Plugin[] {
  return [embedWhole(), split()];
}

function embedWhole(): Plugin {
  return {
    name: 'tabcluster:embed',
    enforce: 'pre',
    async load(id) {
      if (id.endsWith(WASM_SUFFIX)) {
        const { code, sources } = await assemble(id.slice(0, -WASM_SUFFIX.length));
        for (const file of sources) this.addWatchFile(file);
        return code;
      }
      if (!id.endsWith(SUFFIX)) return null;
      const { outputFiles, metafile } = await build({
        entryPoints: [id.slice(0, -SUFFIX.length)],
        bundle: true,
        format: 'cjs',
        platform: 'browser',
        // For Node's worker, which has `require`.
        external: ['node:*'],
        target: 'es2023',
        minify: true,
        metafile: true,
        write: false,
        plugins: [wasmForEsbuild],
      });
      const embeddedFiles = Object.keys(metafile.inputs).map((input) =>
        resolve(input.replace(WASM_SUFFIX, '')),
      );
      for (const file of embeddedFiles) this.addWatchFile(file);
      // Vite's minifier picks names that gzip better, which saves 4% of the worker.
      const { code, errors } = minifySync('embedded.cjs', outputFiles[0]?.text ?? '', {
        compress: { target: 'es2023' },
        mangle: { toplevel: true },
      });
      if (errors[0]) this.error(`${id} could not be minified: ${errors[0].message}`);
      return { code: `export default ${JSON.stringify(code)};`, meta: { embeddedFiles } };
    },
  };
}

import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import remapping from '@jridgewell/remapping';
import type { BuildOptions, Plugin, PluginBuild, TransformOptions } from 'esbuild';
import { parseTsconfig } from 'get-tsconfig';
import { createEsbuildPlugin } from 'unplugin';
import { LOWERED_SYNTAX, languageOf } from '../capture/compile.ts';
import { literal } from '../capture/syntax.ts';
import { type AssetEmitter, inlineAsset } from './app-mounts.ts';
import { compilerOptionsFor } from './node-compiler.ts';
import type { PluginOptions } from './options.ts';
import { type BundlerFile, Project, SCRIPT_FILTER } from './plugin.ts';
import type { SourceMap } from './transform-module.ts';

export type { PluginOptions };

/** esbuild has no hook after its compiler, so the app's esbuild first compiles the file alone, with its settings. */
function settingsFor(path: string, { initialOptions }: PluginBuild): TransformOptions {
  const { tsconfig, tsconfigRaw, absWorkingDir = '.', loader } = initialOptions;
  const { jsx, jsxDev, jsxFactory, jsxFragment, jsxImportSource, jsxSideEffects } = initialOptions;
  const chosen = tsconfig === undefined ? undefined : parseTsconfig(resolve(absWorkingDir, tsconfig));
  return {
    jsx,
    jsxDev,
    jsxFactory,
    jsxFragment,
    jsxImportSource,
    jsxSideEffects,
    loader: loader?.[path.slice(path.lastIndexOf('.'))] ?? languageOf(path),
    tsconfigRaw: tsconfigRaw ?? JSON.stringify(chosen ?? { compilerOptions: compilerOptionsFor(path) }),
    supported: LOWERED_SYNTAX,
    sourcefile: path,
    sourcemap: true,
    logLevel: 'silent',
  };
}

/** The namespace of the files that tasks' imports fetch. */
const ASSET = 'tabcluster-asset';

/** esbuild gives an asset's path from the bundle, and can write assets only if the bundle has a place. */
function emitterFor({ outdir, outfile, format }: BuildOptions): AssetEmitter {
  if (outdir === undefined && outfile === undefined) return inlineAsset;
  const bundleUrl = format === 'esm' ? 'import.meta.url' : 'document.currentScript?.src||document.baseURI';
  return (path, variable) =>
    `import ${variable}Path from ${literal(`${ASSET}:${path}`)};const ${variable}=new URL(${variable}Path,${bundleUrl}).href;`;
}

/** The esbuild plugin that lets functions take the variables they name into tasks. */
export const tabcluster: (options?: PluginOptions) => Plugin = createEsbuildPlugin(
  (options: PluginOptions | undefined) => {
    const project = new Project(options);
    let settings: BuildOptions = {};
    return {
      name: 'tabcluster',
      ...project.embeddedModuleHooks(() => emitterFor(settings)),
      transform: {
        filter: SCRIPT_FILTER,
        async handler(code, id) {
          const native = this.getNativeBuildContext?.();
          if (native?.framework !== 'esbuild') return undefined;
          const { build } = native;
          let toSource: SourceMap | undefined;
          const compiled: BundlerFile['compiled'] = async (path) => {
            if (!languageOf(path).startsWith('ts')) return { code };
            // The build itself reports a fault in the file, with its place.
            const result = await build.esbuild
              .transform(code, settingsFor(path, build))
              .catch(() => undefined);
            toSource = result && JSON.parse(result.map);
            return result && { code: result.code, map: toSource };
          };
          const runtime = build.initialOptions.platform === 'node' ? 'node-bundle' : 'browser';
          const result = await project.transform({ id, code, runtime, compiled }, this);
          if (!result || !toSource) return result;
          return {
            code: result.code,
            map: remapping(
              [result.map, toSource].map((map) => JSON.stringify(map)),
              () => null,
            ).toString(),
          };
        },
      },
      esbuild: {
        config(build) {
          settings = build;
          project.moveTo(build.absWorkingDir ?? process.cwd());
        },
        setup(build) {
          build.onResolve({ filter: new RegExp(`^${ASSET}:`) }, ({ path }) => ({
            path: path.slice(ASSET.length + 1),
            namespace: ASSET,
          }));
          build.onLoad({ filter: /./, namespace: ASSET }, async ({ path }) => ({
            contents: await readFile(path),
            loader: 'file',
          }));
        },
      },
    };
  },
);

export default tabcluster;

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { createWebpackPlugin, type UnpluginBuildContext, type UnpluginOptions } from 'unplugin';
import { languageOf, needsCompiler } from '../capture/compile.ts';
import { literal } from '../capture/syntax.ts';
import type { AssetEmitter } from './app-mounts.ts';
import type { Runtime } from './module-sources.ts';
import type { PluginOptions } from './options.ts';
import { type BundlerFile, Project, SCRIPT_FILTER } from './plugin.ts';
import type { SourceMap } from './transform-module.ts';

export type { PluginOptions };

/** An asset's name ends in `.bin`, so that no minifier takes it for a script of the app's. */
function emitterIn(context: UnpluginBuildContext): AssetEmitter {
  return (path, variable) => {
    const source = readFileSync(path);
    const hash = createHash('sha256').update(source).digest('hex').slice(0, 16);
    const fileName = `${basename(path).replace(/[^\w.-]/g, '_')}-${hash}.bin`;
    context.emitFile({ type: 'asset', fileName, source });
    return `const ${variable}=__webpack_public_path__+${literal(fileName)};`;
  };
}

/** The webpack plugin that lets functions take the variables they name into tasks. */
export const tabcluster: (options?: PluginOptions) => { apply(compiler: object): void } = createWebpackPlugin(
  (options: PluginOptions | undefined): UnpluginOptions[] => {
    const project = new Project(options);
    let runtime: () => Runtime = () => 'browser';

    /** JavaScript is read before the app's loaders, which may turn it into ES5. The rest is read after them. */
    const stage = (enforce: 'pre' | 'post'): UnpluginOptions => ({
      name: `tabcluster:${enforce}`,
      enforce,
      transform: {
        filter: SCRIPT_FILTER,
        handler(code, id) {
          const native = this.getNativeBuildContext?.();
          const given: SourceMap | string | undefined =
            native?.framework === 'webpack' && native.inputSourceMap;
          const compiled: BundlerFile['compiled'] = async (path, source) => {
            const isLate = needsCompiler(source, languageOf(path) === 'jsx' ? 'js' : languageOf(path));
            if (isLate !== (enforce === 'post')) return undefined;
            return { code, map: typeof given === 'string' ? JSON.parse(given) : given };
          };
          return project.transform({ id, code, runtime: runtime(), compiled }, this);
        },
      },
    });

    const embeddedModules: UnpluginOptions = {
      name: 'tabcluster',
      enforce: 'pre',
      ...project.embeddedModuleHooks(emitterIn),
      webpack(compiler) {
        project.moveTo(compiler.context);
        runtime = () => (compiler.platform?.node ? 'node-bundle' : 'browser');
      },
    };
    return [embeddedModules, stage('pre'), stage('post')];
  },
);

export default tabcluster;

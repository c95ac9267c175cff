/** What the plugins for Vite, webpack and esbuild share. They differ in how they get at the compiler's output. */
import { readFile } from 'node:fs/promises';
import { relative, sep } from 'node:path';
import type { UnpluginBuildContext, UnpluginOptions } from 'unplugin';
import { createFilter } from 'unplugin-utils';
import { withPackageRecords } from '../capture/package-records.ts';
import { messageOf } from '../core/errors.ts';
import { isPackageFile } from '../core/package-file.ts';
import type { AssetEmitter } from './app-mounts.ts';
import { EMBEDDED_ID, embeddedModule, embedderFor } from './embedded-modules.ts';
import type { Runtime } from './module-sources.ts';
import type { PluginOptions } from './options.ts';
import { findRecordedPackages, packageFolderOf, packerPath } from './recorded-packages.ts';
import { COMPILER_HELPERS, importRegistrations } from './task-imports.ts';
import { type AppModule, transformModule } from './transform-module.ts';

const SCRIPT_ID = /^[^?]*\.(?:m?[jt]s|[jt]sx|cjs)(?:\?|$)/;
/** With one of these, Vite imports something about the file instead of the module in it. */
const ASSET_QUERY = /[?&](?:raw|url|worker|sharedworker)(?:[&=]|$)/;
const OUTSIDE_NODE_MODULES = /^(?!.*\/node_modules\/)/;

export const SCRIPT_FILTER = { id: { include: SCRIPT_ID, exclude: ASSET_QUERY } };

/** One file as a bundler hands it to the plugin. */
export interface BundlerFile {
  id: string;
  code: string;
  runtime: Runtime;
  /** Gives the file as JavaScript, or `undefined` if this stage of the build is to leave it alone. */
  compiled(path: string, source: string): Promise<Pick<AppModule, 'code' | 'map'> | undefined>;
}

/** An app's files, for one instance of a plugin. */
export class Project {
  readonly #options: PluginOptions;
  #root = '';
  readonly #recorded = new Map<Runtime, Promise<Set<string>>>();
  #owns: (path: string) => boolean = () => false;
  #mayChange: (path: string) => boolean = () => true;

  constructor(options: PluginOptions = {}) {
    this.#options = options;
    this.moveTo(process.cwd());
  }

  moveTo(root: string): void {
    const { include = OUTSIDE_NODE_MODULES, exclude } = this.#options;
    if (root !== this.#root) this.#recorded.clear();
    this.#root = root;
    this.#owns = createFilter(include, exclude, { resolve: root });
    this.#mayChange = createFilter(undefined, exclude, { resolve: root });
  }

  /** The hooks that provide the modules which tasks import, and put the files that those fetch into the build. */
  embeddedModuleHooks(
    emitterIn: (context: UnpluginBuildContext) => AssetEmitter,
  ): Pick<UnpluginOptions, 'resolveId' | 'load'> {
    const load = (id: string, emit: AssetEmitter) => embeddedModule(id, this.#root, emit);
    return {
      resolveId: { filter: { id: EMBEDDED_ID }, handler: (id) => (id.startsWith('\0') ? id : `\0${id}`) },
      load: {
        filter: { id: EMBEDDED_ID },
        async handler(id) {
          const { code, paths } = await load(id, emitterIn(this));
          for (const path of paths) if (!isPackageFile(path.replaceAll(sep, '/'))) this.addWatchFile(path);
          return code;
        },
      },
    };
  }

  /** The folders of the packages whose files get the source transform. Node needs none to read its own. */
  recordedPackages(runtime: Runtime): Promise<Set<string>> {
    if (runtime === 'node') return Promise.resolve(new Set());
    const found =
      this.#recorded.get(runtime) ??
      findRecordedPackages(this.#root, this.#owns, this.#options.packages ?? [], runtime);
    this.#recorded.set(runtime, found);
    return found;
  }

  /** Undefined for a file that is in none of the `recordedPackages`. */
  async transformPackage(path: string, code: string, runtime: Runtime): ReturnType<typeof transformModule> {
    const folder = packageFolderOf(path);
    if (!folder || !/\.[cm]?js$/.test(path) || !(await this.recordedPackages(runtime)).has(folder))
      return undefined;
    if (!this.#mayChange(path)) return undefined;
    const recorded = withPackageRecords(relative(this.#root, path).replaceAll(sep, '/'), code);
    return (
      recorded && { code: recorded.code, map: { ...recorded.map(), sources: [path], sourcesContent: [code] } }
    );
  }

  async transform(
    input: BundlerFile,
    context: { warn(message: string): void },
  ): ReturnType<typeof transformModule> {
    const { id, code, runtime } = input;
    const path = id.replace(/\?.*/s, '');
    // Vite 5 knows no filters on hooks.
    if (!SCRIPT_ID.test(id) || ASSET_QUERY.test(id)) return undefined;
    const isHelper = COMPILER_HELPERS.test(path.replaceAll(sep, '/'));
    if (!isHelper && !this.#owns(path)) {
      const isDue = /\.[cm]?js$/.test(path) && (await input.compiled(path, code));
      return isDue ? this.transformPackage(path, code, runtime) : undefined;
    }
    if (path.endsWith('.cjs')) return undefined;
    const needsPacker = runtime === 'browser' && (await this.recordedPackages(runtime)).size > 0;
    const root = this.#root;
    const file = path.startsWith('\0')
      ? `node_modules/${path.slice(1)}`
      : relative(root, path).replaceAll(sep, '/');
    try {
      // Nothing in a compiler's helper is the user's. A module that another plugin made up has no file.
      const source = isHelper ? '' : await readFile(path, 'utf8').catch(() => code);
      const compiled = await input.compiled(path, source);
      if (!compiled) return undefined;
      const importer = {
        path,
        file,
        source,
        root,
        runtime,
        setUp: needsPacker ? packerPath().replaceAll(sep, '/') : undefined,
      };
      return await transformModule({ path, file, source, ...compiled }, async (module) =>
        isHelper ? '' : importRegistrations(module, importer, embedderFor(runtime)),
      );
    } catch (error) {
      // The bundler may know syntax that the transform does not, and reports real mistakes better.
      if (!isHelper) {
        context.warn(
          `The functions in ${file} cannot take variables with them into tasks: ${messageOf(error)}. ` +
            "Move those functions to another file, or list this one in the plugin's `exclude` option.",
        );
      }
      return undefined;
    }
  }
}

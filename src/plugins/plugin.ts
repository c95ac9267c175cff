/** The bundler plugin that makes closures work, written once for Vite, webpack and esbuild. */
import { relative, sep } from 'node:path';
import { createUnplugin } from 'unplugin';
import { createFilter } from 'unplugin-utils';
import { SourceError } from '../capture/strip-types.ts';
import { messageOf } from '../core/errors.ts';
import { transformModule } from './transform-module.ts';

/** Globs are relative to the project's root. Regular expressions are tried on a file's full path. */
export type FilePattern = string | RegExp | readonly (string | RegExp)[];

export interface PluginOptions {
  /** The modules whose functions may be handed to tasks. By default, all that are outside `node_modules`. */
  include?: FilePattern;
  /** Modules to leave as they are, even when `include` matches them. */
  exclude?: FilePattern;
}

const SCRIPT_ID = /^[^?\0]*\.(?:m?[jt]s|[jt]sx)(?:\?|$)/;
/** With one of these, Vite imports something about the file instead of the module in it. */
const ASSET_QUERY = /[?&](?:raw|url|worker|sharedworker)(?:[&=]|$)/;
const OUTSIDE_NODE_MODULES = /^(?!.*\/node_modules\/)/;

function reasonFor(error: unknown): string {
  if (!(error instanceof SourceError)) return messageOf(error);
  return `${error.message} (${error.position.line}:${error.position.column})`;
}

export const plugin = createUnplugin<PluginOptions | undefined, false>((options = {}) => {
  const projectAt = (root: string) => ({
    root,
    owns: createFilter(options.include ?? OUTSIDE_NODE_MODULES, options.exclude, { resolve: root }),
  });
  let project = projectAt(process.cwd());

  return {
    name: 'tabcluster',
    enforce: 'pre',
    transform: {
      filter: { id: { include: SCRIPT_ID, exclude: ASSET_QUERY } },
      handler(source, id) {
        const path = id.replace(/\?.*/s, '');
        if (!project.owns(path)) return undefined;
        const file = relative(project.root, path).replaceAll(sep, '/');
        try {
          return transformModule(source, path, file);
        } catch (error) {
          // The bundler may know syntax that the transform does not, and reports real mistakes better.
          this.warn(
            `The functions in ${file} cannot take variables with them into tasks: ${reasonFor(error)}. ` +
              "Move those functions to another file, or list this one in the plugin's `exclude` option.",
          );
          return undefined;
        }
      },
    },
    vite: {
      configResolved(config) {
        project = projectAt(config.root);
      },
    },
    webpack(compiler) {
      project = projectAt(compiler.context);
    },
    esbuild: {
      config(build) {
        project = projectAt(build.absWorkingDir ?? process.cwd());
      },
    },
  };
});

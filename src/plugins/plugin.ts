/** The bundler plugin that makes closures work, written once for Vite, webpack and esbuild. */
import { relative, sep } from 'node:path';
import { createUnplugin } from 'unplugin';
import { createFilter } from 'unplugin-utils';
import { SourceError } from '../capture/strip-types.ts';
import { messageOf } from '../core/errors.ts';
import { isPackageFile } from '../core/modules.ts';
import type { PluginOptions } from './options.ts';
import { EMBEDDED_ID, embeddedModule, importRegistrations } from './task-imports.ts';
import { transformModule } from './transform-module.ts';

const SCRIPT_ID = /^[^?\0]*\.(?:m?[jt]s|[jt]sx)(?:\?|$)/;
/** With one of these, Vite imports something about the file instead of the module in it. */
const ASSET_QUERY = /[?&](?:raw|url|worker|sharedworker)(?:[&=]|$)/;
const PROLOGUE = /^(?:#!.*\n)?(?:\s*(['"])use \w+\1;?)*/;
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
    resolveId: { filter: { id: EMBEDDED_ID }, handler: (id) => (id.startsWith('\0') ? id : `\0${id}`) },
    load: {
      filter: { id: EMBEDDED_ID },
      async handler(id) {
        const { code, paths } = await embeddedModule(id, project.root);
        for (const path of paths) if (!isPackageFile(path.replaceAll(sep, '/'))) this.addWatchFile(path);
        return code;
      },
    },
    transform: {
      filter: { id: { include: SCRIPT_ID, exclude: ASSET_QUERY } },
      async handler(source, id) {
        const path = id.replace(/\?.*/s, '');
        if (!project.owns(path)) return undefined;
        const file = relative(project.root, path).replaceAll(sep, '/');
        try {
          const transformed = transformModule(source, path, file);
          if (!transformed) return undefined;
          const { code, map, imports } = transformed;
          const registrations = await importRegistrations(imports, path, file, project.root);
          // They must follow a hashbang and directives such as 'use client', and add no line.
          const [head = ''] = PROLOGUE.exec(code) ?? [];
          return { code: registrations ? `${head};${registrations}${code.slice(head.length)}` : code, map };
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

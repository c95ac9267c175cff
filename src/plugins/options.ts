/** Globs are relative to the project's root. Regular expressions are tried on a file's full path. */
export type FilePattern = string | RegExp | readonly (string | RegExp)[];

export interface PluginOptions {
  /** The modules whose functions may be handed to tasks. By default, all that are outside `node_modules`. */
  include?: FilePattern;
  /** Modules to leave as they are, even when `include` matches them. */
  exclude?: FilePattern;
}

/** Globs are relative to the project's root. Regular expressions are tried on a file's full path. */
export type FilePattern = string | RegExp | readonly (string | RegExp)[];

export interface PluginOptions {
  /** The modules whose functions may be handed to tasks. By default, all that are outside `node_modules`. */
  include?: FilePattern;
  /** Modules to leave as they are, even when `include` matches them or they belong to one of the `packages`. */
  exclude?: FilePattern;
  /**
   * More packages whose values go into tasks, by name. The plugin finds a package by itself when one file both makes a
   * value with it and hands that value over.
   */
  packages?: readonly string[];
}

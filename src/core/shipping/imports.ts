/**
 * Which values on the driver came from an `import`. Such a value is not copied into a task: its module travels,
 * and the worker takes the export from its own instance. Transformed code adds to the registry without importing
 * anything, so these shapes may only grow.
 */

import type { ModuleGraph } from '../modules.ts';
import { type Callable, isClassSyntax, isNative } from './classes.ts';

/** The global property that holds a `Set` of {@link ImportRecord}. */
export const IMPORTS = Symbol.for('tabcluster.imports');

export interface ImportedModule {
  entry: string;
  graph: ModuleGraph;
}

/** One import declaration. */
export interface ImportRecord {
  /** The importing file, as its functions' capture sites name it. */
  file: string;
  module: ImportedModule;
  /** Each variable, the export that it names (null for `* as`), and how to read it. */
  bindings: [local: string, exported: string | null, read: () => unknown][];
  /** All the exports of a package. What it returns may be of a class that the importing file never names. */
  namespace?: () => object;
}

/** The keys that lead from a module's namespace to a value. */
export type ExportPath = string[];

/** What a worker needs to find an imported value. */
export interface ImportLink {
  path: ExportPath;
  /** The exported classes whose instances may turn up in records, each with the driver's number for it. */
  classes: [path: ExportPath, classId: number][];
  /** Whether the module may assign to it, so that a task must read it anew each time. */
  isLive: boolean;
}

/** Stands for an imported value while it is being shipped. */
export class Imported {
  constructor(
    readonly module: ImportedModule,
    readonly path: ExportPath,
    readonly classes: readonly (readonly [Callable, ExportPath])[],
    readonly isLive = false,
  ) {}
}

export function importRecords(): Set<ImportRecord> {
  const holder = globalThis as { [IMPORTS]?: Set<ImportRecord> };
  holder[IMPORTS] ??= new Set();
  return holder[IMPORTS];
}

const exportedFunctions = new WeakMap<ImportRecord, Map<Callable, ExportPath>>();

/** The functions that a declaration brings in, and those that are members of what it brings in. */
function functionsOf(record: ImportRecord): Map<Callable, ExportPath> {
  const known = exportedFunctions.get(record);
  if (known) return known;
  const functions = new Map<Callable, ExportPath>();
  const note = (value: unknown, path: ExportPath): void => {
    if (typeof value === 'function' && !functions.has(value as Callable))
      functions.set(value as Callable, path);
  };
  try {
    const values = record.bindings.map(
      ([, exported, read]) => [read(), exported === null ? [] : [exported]] as [unknown, ExportPath],
    );
    for (const [key, value] of Object.entries(record.namespace?.() ?? {})) values.push([value, [key]]);
    for (const [value, path] of values) note(value, [...path]);
    for (const [value, path] of values) {
      // Only a namespace or a default export is searched. Another exported object may hold the driver's own functions.
      const isWholeModule = path.length === 0 || (path[0] === 'default' && !Array.isArray(value));
      if (isWholeModule && Object(value) === value)
        for (const [key, member] of Object.entries(value as object)) note(member, [...path, key]);
    }
    exportedFunctions.set(record, functions);
  } catch {
    // In an import cycle a binding may not be initialised yet. It is looked at again next time.
  }
  return functions;
}

export function looksLikeClass(fn: Callable): boolean {
  return (
    fn.prototype !== undefined &&
    !isNative(fn) &&
    (isClassSyntax(fn) || /^[A-Z]/.test(fn.name) || Object.keys(fn.prototype).length > 0)
  );
}

function classesOf(record: ImportRecord, fn?: Callable): [Callable, ExportPath][] {
  const functions = functionsOf(record);
  const path = fn && functions.get(fn);
  // Each listed class is shipped too, and would list all the others again.
  if (path && looksLikeClass(fn)) return [[fn, path]];
  return [...functions].filter(([each]) => looksLikeClass(each));
}

/** The import that a captured variable is, if it is one. */
export function importNamed(file: string, name: string, value: unknown): Imported | undefined {
  for (const record of importRecords()) {
    const binding = record.file === file ? record.bindings.find(([local]) => local === name) : undefined;
    if (!binding || !Object.is(binding[2](), value)) continue;
    const [, exported] = binding;
    const { module } = record;
    const isLive = exported !== null && (module.graph[module.entry]?.variables.includes(exported) ?? false);
    return new Imported(module, exported === null ? [] : [exported], classesOf(record), isLive);
  }
  return undefined;
}

/** The import that a function came from, however it got to where it is being shipped. */
export function importOf(fn: Callable, listsClasses = true): Imported | undefined {
  for (const record of importRecords()) {
    const path = functionsOf(record).get(fn);
    if (path) return new Imported(record.module, path, listsClasses ? classesOf(record, fn) : []);
  }
  return undefined;
}

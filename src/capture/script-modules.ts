/** The modules that a job script imports, on the driver. */

import { type ModuleGraph, ModuleLoader, type ModuleTarget } from '../core/modules.ts';
import { isPackageFile } from '../core/package-file.ts';
import { type ImportedModule, type ImportRecord, importRecords } from '../core/shipping/imports.ts';
import { commonJsOf } from './common-js.ts';
import { bindingsText, importUses } from './import-uses.ts';
import { type ModuleSource, moduleFileOf } from './module-file.ts';
import type { ScriptBody } from './script-body.ts';
import { sourceUrlOf } from './script-location.ts';
import { literal, parseModule } from './syntax.ts';
import { recordCaptures } from './transform.ts';

/** What some imports lead to, and every file under them. */
export interface ModuleSources {
  requires: Record<string, ModuleTarget>;
  files: Record<string, ModuleSource>;
}

/** A job script and its modules, all as JavaScript. It is plain data, so one process can compile for another. */
export interface ScriptSources extends ModuleSources {
  body: ScriptBody;
}

const REGISTER = '$tabclusterImported';

/** Evaluates a script's modules, and registers what is imported from them until it is closed. */
export class ScriptModules {
  /** As workers get it. The driver evaluates a copy in which the user's own files have the source transform. */
  readonly #graph: ModuleGraph = {};
  readonly #recorded: ModuleGraph = {};
  readonly #loader: ModuleLoader;
  readonly #imported = new Map<string, ImportedModule>();
  readonly #records: ImportRecord[] = [];
  readonly #sources: ModuleSources;
  readonly #provided: Readonly<Record<string, object>>;

  /** @param variables what the user's own modules share with the script, such as its `console` */
  constructor(
    sources: ModuleSources,
    provided: Readonly<Record<string, object>>,
    variables: Readonly<Record<string, unknown>> = {},
  ) {
    this.#sources = sources;
    this.#provided = provided;
    for (const [file, source] of Object.entries(sources.files)) {
      const plain = moduleFileOf(file, source);
      this.#graph[file] = plain;
      this.#recorded[file] =
        isPackageFile(file) || source.native
          ? plain
          : { ...plain, code: withRecords(file, source) ?? plain.code };
    }
    this.#loader = new ModuleLoader({
      // biome-ignore lint/security/noGlobalEval: these are the user's own imports; indirectly, so they see only globals
      evaluate: (text, file) => globalThis.eval(`${text}\n//# sourceURL=${sourceUrlOf(file)}`),
      provide: (specifier) => provided[specifier],
      variablesFor: (file) => ({
        ...(!isPackageFile(file) && variables),
        [REGISTER]: (specifier: string, bindings: ImportRecord['bindings']) =>
          this.#register(file, this.#graph[file]?.requires[specifier], bindings),
      }),
    });
  }

  /** A module's namespace, or why the script cannot import it. */
  load(specifier: string): Record<string, unknown> | string {
    if (Object.hasOwn(this.#provided, specifier)) return { ...this.#provided[specifier] };
    const target = this.#targetOf(specifier);
    if (target && 'file' in target) return this.#loader.import(target.file, this.#recorded);
    return target && 'problem' in target ? target.problem : 'a job script has no such module';
  }

  /** Notes that the script's variables come from that module. */
  noteImport(file: string, specifier: string, bindings: ImportRecord['bindings']): void {
    this.#register(file, this.#targetOf(specifier), bindings);
  }

  close(): void {
    for (const record of this.#records) importRecords().delete(record);
  }

  #targetOf(specifier: string): ModuleTarget | undefined {
    return Object.hasOwn(this.#sources.requires, specifier) ? this.#sources.requires[specifier] : undefined;
  }

  #register(file: string, target: ModuleTarget | undefined, bindings: ImportRecord['bindings']): void {
    if (!target || !('file' in target)) return;
    const module = this.#imported.get(target.file) ?? { entry: target.file, graph: this.#graph };
    this.#imported.set(target.file, module);
    const record = { file, module, bindings };
    this.#records.push(record);
    importRecords().add(record);
  }
}

/** Undefined for CommonJS that is not strict, which the transform cannot read. Its exports still work in tasks. */
function withRecords(file: string, { text, source }: ModuleSource): string | undefined {
  if (file.endsWith('.json')) return undefined;
  try {
    const parsed = parseModule(text);
    const registrations = importUses(parsed.program).map(
      (use) => `${REGISTER}(${literal(use.specifier)},${bindingsText(use)});`,
    );
    return commonJsOf(recordCaptures(parsed, { file, source, prologue: registrations.join('') }).code).code;
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

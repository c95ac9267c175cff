/** The modules that a job script imports, on the driver. */

import { filesReachedFrom, type ModuleGraph, ModuleLoader, type ModuleTarget } from '../core/modules.ts';
import { isPackageFile } from '../core/package-file.ts';
import { type ImportedModule, type ImportRecord, importRecords } from '../core/shipping/imports.ts';
import { commonJsOf } from './common-js.ts';
import { importsUsedOnDriver } from './driver-uses.ts';
import { bindingsText, importUses } from './import-uses.ts';
import { type ModuleSource, moduleFileOf } from './module-file.ts';
import { withPackageRecords } from './package-records.ts';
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
  /** As workers get it. The driver evaluates a copy that has the source transform. */
  readonly #graph: ModuleGraph = {};
  readonly #recorded: ModuleGraph = {};
  readonly #loader: ModuleLoader;
  readonly #imported = new Map<string, ImportedModule>();
  readonly #records: ImportRecord[] = [];
  readonly #sources: ModuleSources;
  readonly #provided: Readonly<Record<string, object>>;

  /** @param variables what the user's own modules share with the script, such as its `console` */
  constructor(
    sources: ModuleSources & Partial<ScriptSources>,
    provided: Readonly<Record<string, object>>,
    variables: Readonly<Record<string, unknown>> = {},
  ) {
    this.#sources = sources;
    this.#provided = provided;
    const usedOnDriver =
      sources.body?.imports.flatMap(({ specifier, isUsedOnDriver }) =>
        isUsedOnDriver ? (this.#targetOf(specifier) ?? []) : [],
      ) ?? [];
    for (const [file, source] of Object.entries(sources.files)) {
      const plain = moduleFileOf(file, source);
      this.#graph[file] = plain;
      this.#recorded[file] = plain;
      if (isPackageFile(file) || source.native) continue;
      const { code = plain.code, onlyForTasks = [] } = withRecords(file, source) ?? {};
      this.#recorded[file] = { ...plain, code };
      for (const [specifier, target] of Object.entries(plain.requires))
        if (!onlyForTasks.includes(specifier)) usedOnDriver.push(target);
    }
    for (const target of usedOnDriver)
      if ('file' in target && isPackageFile(target.file)) this.#recordPackage(target.file);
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

  /** The transform takes as long again as loading a package does, so each file waits until it is evaluated. */
  #recordPackage(entry: string): void {
    for (const file of filesReachedFrom(entry, this.#graph)) {
      const plain = this.#graph[file];
      if (!plain || plain.native || plain !== this.#recorded[file] || !isPackageFile(file)) continue;
      this.#recorded[file] = {
        ...plain,
        get code() {
          return withPackageRecords(file, plain.code)?.code ?? plain.code;
        },
      };
    }
  }

  #targetOf(specifier: string): ModuleTarget | undefined {
    return Object.hasOwn(this.#sources.requires, specifier) ? this.#sources.requires[specifier] : undefined;
  }

  #register(file: string, target: ModuleTarget | undefined, bindings: ImportRecord['bindings']): void {
    if (!target || !('file' in target)) return;
    const module = this.#imported.get(target.file) ?? { entry: target.file, graph: this.#graph };
    this.#imported.set(target.file, module);
    const namespace = (): object => this.#loader.import(target.file, this.#recorded);
    const record = { file, module, bindings, namespace: isPackageFile(target.file) ? namespace : undefined };
    this.#records.push(record);
    importRecords().add(record);
  }
}

/** Undefined for CommonJS that is not strict, which the transform cannot read. Its exports still work in tasks. */
function withRecords(
  file: string,
  { text, source }: ModuleSource,
): { code: string; onlyForTasks: string[] } | undefined {
  if (file.endsWith('.json')) return undefined;
  try {
    const parsed = parseModule(text);
    const uses = importUses(parsed.program);
    const registrations = uses.map((use) => `${REGISTER}(${literal(use.specifier)},${bindingsText(use)});`);
    const { code } = commonJsOf(
      recordCaptures(parsed, { file, source, prologue: registrations.join('') }).code,
    );
    const usedOnDriver = importsUsedOnDriver(parsed.program);
    return {
      code,
      onlyForTasks: uses.map(({ specifier }) => specifier).filter((each) => !usedOnDriver.has(each)),
    };
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

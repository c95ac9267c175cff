/**
 * Turns an ES module into CommonJS for `ModuleLoader`. It edits the text in place, so every line keeps its number,
 * and an imported name costs one property read.
 */
import type {
  AnyNode,
  ExportDefaultDeclaration,
  ExportNamedDeclaration,
  ImportDeclaration,
  Program,
} from 'acorn';
import type { Scope } from 'eslint-scope';
import MagicString from 'magic-string';
import { IMPORT_META, LINKER, type ModuleFile } from '../core/modules.ts';
import { exportOf } from './import-uses.ts';
import {
  exportedName,
  lineBreaksIn,
  literal,
  openingParenthesis,
  programOf,
  type Span,
  scopesOf,
  unusedPrefix,
  walk,
} from './syntax.ts';

const MODULE_SYNTAX = /\b(?:import|export)\b/;

type Converted = Pick<ModuleFile, 'code' | 'variables' | 'isEsModule'>;

export function commonJsOf(javaScript: string): Converted {
  const { imports: _, ...converted } = linkedCommonJsOf(javaScript);
  return converted;
}

/** As `commonJsOf`, with the specifiers that must be loaded before the module runs. */
export function linkedCommonJsOf(javaScript: string): Converted & { imports: string[] } {
  if (!MODULE_SYNTAX.test(javaScript)) return { code: javaScript, variables: [], imports: [] };
  const program = programOf(javaScript);
  const { output, variables, isEsModule } = new Converter(javaScript, program);
  const imports = program.body.flatMap((node) =>
    'source' in node && node.source ? [String(node.source.value)] : [],
  );
  return { code: output.toString(), variables, isEsModule, imports };
}

/** A script with `callee` in the place of each `import()`. One that cannot be parsed is left for the engine to refuse. */
export function replaceImportCalls(script: string, callee: string): string {
  if (!/\bimport\s*[(/]/.test(script)) return script;
  const output = new MagicString(script);
  try {
    walk(programOf(script), ({ type, start }) => {
      if (type === 'ImportExpression') output.update(start, start + 'import'.length, callee);
    });
  } catch (thrown) {
    if (!(thrown instanceof SyntaxError)) throw thrown;
  }
  return output.toString();
}

/** What a module imports or requires by a literal name. */
export function specifiersIn(javaScript: string): string[] {
  const specifiers: string[] = [];
  walk(programOf(javaScript), (node) => {
    const named = 'source' in node ? node.source : requiredBy(node);
    if (named?.type === 'Literal' && typeof named.value === 'string') specifiers.push(named.value);
  });
  return specifiers;
}

function requiredBy(node: AnyNode): AnyNode | undefined {
  const isRequire =
    node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'require';
  return isRequire ? node.arguments[0] : undefined;
}

class Converter {
  readonly output: MagicString;
  /** The exports that the module may assign to. */
  readonly variables: string[] = [];
  readonly isEsModule: boolean;
  readonly #code: string;
  readonly #prefix: string;
  readonly #scope: Scope;
  /** The expression for each imported variable. */
  readonly #imported = new Map<string, string>();
  /** Each export, with its variable or expression. */
  readonly #exported = new Map<string, string>();
  /** What runs before the module's own first statement, as its imports do. */
  readonly #linking: string[] = [];

  constructor(code: string, program: Program) {
    this.output = new MagicString(code);
    this.#code = code;
    this.#prefix = unusedPrefix(code);
    this.#scope = scopesOf(program).find(({ type }) => type === 'module') as Scope;
    const declarations = program.body.filter(({ type }) => /^(?:Import|Export\w+)Declaration$/.test(type));
    for (const node of declarations) this.#convertDeclaration(node);
    const hasImportMeta = this.#convertExpressions(program);
    this.isEsModule = declarations.length > 0 || hasImportMeta;
    if (!this.isEsModule) return;

    // The exports come first, so that a module which imports this one in a cycle finds them.
    const getters = [...this.#exported].map(
      ([name, value]) => `[${literal(name)},()=>${this.#imported.get(value) ?? value}]`,
    );
    const define = `${LINKER}.define(${getters.join(',')});`;
    this.output.prepend(`"use strict";${define}${this.#linking.join('')}`);
  }

  /** The semicolon keeps the statements on either side of the gap apart. */
  #replace(span: Span, text = ';'): void {
    this.output.update(span.start, span.end, text + lineBreaksIn(this.#code, span));
  }

  #convertDeclaration(node: AnyNode): void {
    if (node.type === 'ImportDeclaration') this.#convertImport(node);
    else if (node.type === 'ExportNamedDeclaration') this.#convertNamedExport(node);
    else if (node.type === 'ExportDefaultDeclaration') this.#convertDefaultExport(node);
    else if (node.type === 'ExportAllDeclaration') {
      const specifier = String(node.source.value);
      if (node.exported) this.#exported.set(exportedName(node.exported), this.#link(specifier)(null));
      else this.#linking.push(`${LINKER}.exportAll(${literal(specifier)});`);
      this.#replace(node);
    }
  }

  /** Loads a module, and gives a way to write an expression for one of its exports, or with null for all. */
  #link(specifier: string): (name: string | null) => string {
    const exports = `${this.#prefix}_${this.#linking.length}`;
    const namespace = `${exports}n`;
    const index = this.#linking.push(`var ${exports}=${LINKER}.require(${literal(specifier)});`) - 1;
    let hasNamespace = false;
    return (name) => {
      if (name !== null && name !== 'default') return `${exports}[${literal(name)}]`;
      if (!hasNamespace) this.#linking[index] += `var ${namespace}=${LINKER}.import(${literal(specifier)});`;
      hasNamespace = true;
      return name === null ? namespace : `${namespace}.default`;
    };
  }

  #convertImport(node: ImportDeclaration): void {
    const expressionFor = this.#link(String(node.source.value));
    for (const specifier of node.specifiers)
      this.#imported.set(specifier.local.name, expressionFor(exportOf(specifier)));
    this.#replace(node);
  }

  #convertNamedExport(node: ExportNamedDeclaration): void {
    const { declaration, source } = node;
    if (declaration) {
      for (const { name, defs } of this.#scope.variables)
        if (defs.some((each) => each.node === declaration || each.parent === declaration))
          this.#export(name, name);
    }
    const expressionFor = source && this.#link(String(source.value));
    for (const { local, exported } of node.specifiers) {
      if (expressionFor) this.#exported.set(exportedName(exported), expressionFor(exportedName(local)));
      else this.#export(exportedName(exported), exportedName(local));
    }
    this.#replace({ start: node.start, end: declaration?.start ?? node.end });
  }

  #export(name: string, local: string): void {
    this.#exported.set(name, local);
    if (this.#scope.set.get(local)?.references.some((reference) => reference.isWrite() && !reference.init))
      this.variables.push(name);
  }

  #convertDefaultExport(node: ExportDefaultDeclaration): void {
    const { declaration } = node;
    const head = { start: node.start, end: declaration.start };
    const local = `${this.#prefix}Default`;
    const isDeclaration =
      declaration.type === 'FunctionDeclaration' || declaration.type === 'ClassDeclaration';
    this.#exported.set('default', (isDeclaration && declaration.id?.name) || local);
    if (isDeclaration && declaration.id) this.#replace(head);
    else if (declaration.type === 'FunctionDeclaration') {
      this.#replace(head);
      this.output.appendLeft(openingParenthesis(this.#code, declaration), ` ${local}`);
      this.#linking.push(`${LINKER}.nameDefault(${local});`);
    } else {
      // As a property, an anonymous function or class is named `default`. Parentheses are outside its span.
      this.#replace(head, `;const ${local}={default:(`);
      if (declaration.end < node.end) this.#replace({ start: declaration.end, end: node.end }, ')}.default;');
      else this.output.appendLeft(node.end, ')}.default;');
    }
  }

  /** Rewrites `import()`, `import.meta` and the uses of imported variables. Says whether there is an `import.meta`. */
  #convertExpressions(program: AnyNode): boolean {
    const uses = new Set<object>(
      [...this.#imported.keys()].flatMap(
        (name) => this.#scope.set.get(name)?.references.map(({ identifier }) => identifier) ?? [],
      ),
    );
    const statementStarts = new Set<number>();
    const shorthandStarts = new Set<number>();
    let hasImportMeta = false;
    walk(program, (node, parent) => {
      if (node.type === 'ExpressionStatement' && parent && isStatementList(parent))
        statementStarts.add(node.start);
      else if (node.type === 'Property' && node.shorthand) shorthandStarts.add(node.start);
      else if (node.type === 'ImportExpression')
        this.#replace({ start: node.start, end: node.start + 'import'.length }, `${LINKER}.importLater`);
      else if (node.type === 'MetaProperty' && node.meta.name === 'import') {
        this.#replace(node, IMPORT_META);
        hasImportMeta = true;
      } else if (node.type === 'Identifier' && parent?.type !== 'ExportSpecifier' && uses.delete(node)) {
        let text = this.#imported.get(node.name) as string;
        // Called as a member, the function would get its module as `this`.
        if (isCallee(node, parent)) text = `${statementStarts.has(node.start) ? ';' : ''}(0,${text})`;
        else if (shorthandStarts.has(node.start)) text = `[${literal(node.name)}]:${text}`;
        this.#replace(node, text);
      }
    });
    return hasImportMeta;
  }
}

function isStatementList({ type }: AnyNode): boolean {
  return type === 'Program' || type === 'BlockStatement' || type === 'StaticBlock' || type === 'SwitchCase';
}

function isCallee(node: AnyNode, parent: AnyNode | undefined): boolean {
  if (parent?.type === 'TaggedTemplateExpression') return parent.tag === node;
  return parent?.type === 'CallExpression' && parent.callee === node;
}

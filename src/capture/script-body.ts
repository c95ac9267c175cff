/** Turns a job script, which is written as a module, into the body of an async function. */
import type { AnyNode, ExportDefaultDeclaration, Identifier, ImportDeclaration, Literal } from 'acorn';
import MagicString from 'magic-string';
import { type Position, parserFault, SourceError, stripTypes } from './strip-types.ts';
import { childrenOf, lineBreaksIn, parseModule, type Span } from './syntax.ts';

export interface ImportBinding {
  local: string;
  /** The name that the module exports; absent for `* as local`. */
  imported?: string;
  position: Position;
}

export interface ScriptImport {
  specifier: string;
  position: Position;
  bindings: ImportBinding[];
}

export interface ScriptBody {
  /** JavaScript with the script's own lines. It returns the value of a last expression statement. */
  code: string;
  /** What the script imported. `code` expects the bindings to be in scope. */
  imports: ScriptImport[];
}

/** Throws a {@link SourceError} for a script that cannot be read. */
export function scriptBody(source: string): ScriptBody {
  const { code, originalPosition } = stripTypes(source);
  const positionOf = (node: AnyNode) => originalPosition(node.loc?.start ?? { line: 1, column: 0 });
  let statements: AnyNode[];
  try {
    statements = parseModule(code).program.body;
  } catch (error) {
    const fault = parserFault(error);
    throw fault ? new SourceError(fault.reason, originalPosition(fault.place)) : error;
  }
  const importMeta = findImportMeta(statements);
  if (importMeta) throw new SourceError('A job script has no import.meta', positionOf(importMeta));

  const output = new MagicString(code);
  // The semicolon keeps the statements on either side of the gap apart.
  const replace = (span: Span, text = ';') =>
    output.update(span.start, span.end, text + lineBreaksIn(code, span));
  const hashbang = /^#!.*/.exec(code);
  if (hashbang) replace({ start: 0, end: hashbang[0].length });

  const imports: ScriptImport[] = [];
  let last: AnyNode | undefined;
  for (const node of statements) {
    if ('source' in node && node.source?.type === 'Literal') {
      const bindings = node.type === 'ImportDeclaration' ? bindingsOf(node, positionOf) : [];
      imports.push({ specifier: String(node.source.value), position: positionOf(node), bindings });
      replace(node);
    } else if (node.type === 'ExportNamedDeclaration') {
      replace({ start: node.start, end: node.declaration?.start ?? node.end });
      last = node.declaration ?? last;
    } else if (node.type === 'ExportDefaultDeclaration') {
      const { declaration } = node;
      const staysDeclared = declaresName(declaration);
      // Parentheses around the expression are outside its span, so both ends are written anew.
      replace({ start: node.start, end: declaration.start }, staysDeclared ? ';' : ';(');
      if (!staysDeclared) {
        if (declaration.end < node.end) replace({ start: declaration.end, end: node.end }, ');');
        else output.appendLeft(node.end, ');');
      }
      last = node;
    } else if (node.type !== 'EmptyStatement') last = node;
  }
  if (last?.type === 'ExpressionStatement') output.appendRight(last.start, 'return ');
  return { code: output.toString(), imports };
}

/** What a script imports. One that cannot be read imports nothing here, and compiling it says why. */
export function specifiersOf(source: string): string[] {
  try {
    return scriptBody(source.replace(/^\uFEFF/, '')).imports.map(({ specifier }) => specifier);
  } catch (error) {
    if (error instanceof SourceError) return [];
    throw error;
  }
}

function declaresName(node: ExportDefaultDeclaration['declaration']): boolean {
  return (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') && Boolean(node.id);
}

function nameOf(node: Identifier | Literal): string {
  return node.type === 'Identifier' ? node.name : String(node.value);
}

function bindingsOf(node: ImportDeclaration, positionOf: (node: AnyNode) => Position): ImportBinding[] {
  return node.specifiers.map((specifier) => {
    const binding = { local: specifier.local.name, position: positionOf(specifier) };
    if (specifier.type === 'ImportNamespaceSpecifier') return binding;
    return {
      ...binding,
      imported: specifier.type === 'ImportSpecifier' ? nameOf(specifier.imported) : 'default',
    };
  });
}

function findImportMeta(nodes: readonly AnyNode[]): AnyNode | undefined {
  for (const node of nodes) {
    if (node.type === 'MetaProperty' && node.meta.name === 'import') return node;
    const found = findImportMeta(childrenOf(node));
    if (found) return found;
  }
  return undefined;
}

/** Turns a job script, which is written as a module, into the body of an async function. */
import type { AnyNode, ExportDefaultDeclaration, ImportDeclaration, Program } from 'acorn';
import MagicString from 'magic-string';
import { type Compiler, compile } from './compile.ts';
import { importsUsedOnDriver } from './driver-uses.ts';
import { droppedCallLines } from './dropped-calls.ts';
import { exportOf } from './import-uses.ts';
import type { LaidOut } from './layout.ts';
import { scriptError } from './script-location.ts';
import { type Position, parserFault, SourceError } from './source-error.ts';
import { childrenOf, lineBreaksIn, lineOf, parseModule, type Span } from './syntax.ts';
import type { TokenPositions } from './token-positions.ts';

export interface ImportBinding {
  local: string;
  /** The name that the module exports; null for `* as local`. */
  imported: string | null;
  position: Position;
}

export interface ScriptImport {
  specifier: string;
  position: Position;
  bindings: ImportBinding[];
  /** False if only the script's tasks use it. */
  isUsedOnDriver: boolean;
}

export interface ScriptBody {
  /** JavaScript with the script's own lines. It returns the value of a last expression statement. */
  code: string;
  /** What the script imported. `code` expects the bindings to be in scope. */
  imports: ScriptImport[];
  /** The lines that call an async function of the script's own, and drop its promise. */
  droppedCalls: number[];
}

/** Compiles TypeScript with top-level `await`. A script that cannot be read is a `BAD_INPUT` error. */
export async function scriptBody(source: string, file: string, compiler: Compiler): Promise<ScriptBody> {
  try {
    const body = functionBodyOf(await compile(source, 'ts', compiler, { keepsUsing: true }));
    if (!/\busing\b/.test(body.code)) return body;
    // A module's `using` is compiled to a `try` around its statements, which would hide the last of them.
    const wrapped = await compile(`(async function () {'use strict';${body.code}\n})()`, 'js', compiler);
    return { ...body, code: functionBodyOf(wrapped).code };
  } catch (error) {
    throw error instanceof SourceError ? scriptError(error, source, file) : error;
  }
}

function functionBodyOf({ text: code, positions }: LaidOut): ScriptBody {
  const positionOf = (node: AnyNode): Position =>
    positions.get(node.start) ?? { line: lineOf(node), column: 1 };
  const program = parseScript(code, positions);
  const statements: AnyNode[] = program.body;
  const usedOnDriver = importsUsedOnDriver(program);
  const importMeta = findImportMeta(statements);
  if (importMeta) throw new SourceError('A job script has no import.meta', positionOf(importMeta));

  const output = new MagicString(code);
  // The semicolon keeps the statements on either side of the gap apart.
  const replace = (span: Span, text = ';') =>
    output.update(span.start, span.end, text + lineBreaksIn(code, span));

  const imports: ScriptImport[] = [];
  let last: AnyNode | undefined;
  for (const node of statements) {
    if ('source' in node && node.source?.type === 'Literal') {
      const bindings = node.type === 'ImportDeclaration' ? bindingsOf(node, positionOf) : [];
      const specifier = String(node.source.value);
      imports.push({
        specifier,
        position: positionOf(node),
        bindings,
        isUsedOnDriver: usedOnDriver.has(specifier),
      });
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
  return { code: output.toString(), imports, droppedCalls: droppedCallLines(statements) };
}

/** The compiler also accepts what only CommonJS may have, such as a `return` outside any function. */
function parseScript(code: string, positions: TokenPositions): Program {
  try {
    return parseModule(code).program;
  } catch (error) {
    const fault = parserFault(error);
    const position = positions.get((error as { pos: number }).pos);
    throw fault ? new SourceError(fault.message, position ?? fault.position) : error;
  }
}

function declaresName(node: ExportDefaultDeclaration['declaration']): boolean {
  return (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') && Boolean(node.id);
}

function bindingsOf(node: ImportDeclaration, positionOf: (node: AnyNode) => Position): ImportBinding[] {
  return node.specifiers.map((specifier) => ({
    local: specifier.local.name,
    imported: exportOf(specifier),
    position: positionOf(specifier),
  }));
}

function findImportMeta(nodes: readonly AnyNode[]): AnyNode | undefined {
  for (const node of nodes) {
    if (node.type === 'MetaProperty' && node.meta.name === 'import') return node;
    const found = findImportMeta(childrenOf(node));
    if (found) return found;
  }
  return undefined;
}

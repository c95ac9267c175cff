/** Reading JavaScript: the parser's settings, and what the rewrites need to know about nodes and text. */
import {
  type AnyNode,
  type Identifier,
  type Literal,
  Parser,
  type Program,
  type Token,
  tokenizer,
} from 'acorn';
import { analyze, type Scope } from 'eslint-scope';

export interface Span {
  start: number;
  end: number;
}

export type FunctionNode = Extract<
  AnyNode,
  { type: 'ArrowFunctionExpression' | 'FunctionDeclaration' | 'FunctionExpression' }
>;
export type ClassNode = Extract<AnyNode, { type: 'ClassDeclaration' | 'ClassExpression' }>;
export type MemberNode = Extract<AnyNode, { type: 'Property' | 'MethodDefinition' | 'PropertyDefinition' }>;

export interface ParsedModule {
  code: string;
  program: Program;
  tokens: Token[];
  /** The offsets at which a statement or a class field ends without a semicolon. */
  impliedSemicolons: ReadonlySet<number>;
}

export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

function parse(code: string, parser: typeof Parser, sourceType: 'module' | 'commonjs'): ParsedModule {
  const impliedSemicolons = new Set<number>();
  const tokens: Token[] = [];
  const program = parser.parse(code, {
    ecmaVersion: 'latest',
    sourceType,
    locations: true,
    // eslint-scope reads `range` to tell a function's parameters from its body.
    ranges: true,
    onToken: tokens,
    onInsertedSemicolon: (offset) => impliedSemicolons.add(offset),
  });
  // The last token stands for the end of the text.
  return { code, program, tokens: tokens.slice(0, -1), impliedSemicolons };
}

/** @param parser an acorn parser with plugins, for a module that holds JSX */
export function parseModule(code: string, parser: typeof Parser = Parser): ParsedModule {
  return parse(code, parser, 'module');
}

/** Reads an ES module, or else CommonJS that is not strict. Throws the fault that it has as a module. */
export function parseModuleOrCommonJs(code: string): ParsedModule {
  return asModuleOrCommonJs((sourceType) => parse(code, Parser, sourceType));
}

/** As `parseModuleOrCommonJs`, without the lines and tokens, which double the time that a large package takes. */
export function programOf(code: string): Program {
  return asModuleOrCommonJs((sourceType) =>
    Parser.parse(code, { ecmaVersion: 'latest', sourceType, ranges: true }),
  );
}

function asModuleOrCommonJs<Parsed>(parseAs: (sourceType: 'module' | 'commonjs') => Parsed): Parsed {
  try {
    return parseAs('module');
  } catch (asModule) {
    try {
      return parseAs('commonjs');
    } catch {
      throw asModule;
    }
  }
}

const analysed = new WeakMap<Program, Scope[]>();

/** Every scope of a module, each before those inside it. */
export function scopesOf(program: Program): Scope[] {
  // acorn and eslint-scope describe the same tree with two sets of types.
  const scopes =
    analysed.get(program) ??
    analyze(program as unknown as Parameters<typeof analyze>[0], {
      ecmaVersion: 2026,
      sourceType: 'module',
      ignoreEval: true,
      fallback: 'iteration',
    }).scopes;
  analysed.set(program, scopes);
  return scopes;
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null && 'type' in value && 'start' in value;
}

export function childrenOf(node: AnyNode): AnyNode[] {
  // Plain loops, because this runs for every node of every file, and `flat` is many times as slow.
  const children: AnyNode[] = [];
  for (const value of Object.values(node)) {
    if (isNode(value)) children.push(value);
    else if (Array.isArray(value)) for (const item of value) if (isNode(item)) children.push(item);
  }
  return children;
}

/** Calls `visit` with a node and then with each node under it. */
export function walk(
  node: AnyNode,
  visit: (node: AnyNode, parent?: AnyNode) => void,
  parent?: AnyNode,
): void {
  visit(node, parent);
  for (const child of childrenOf(node)) walk(child, visit, node);
}

export function isFunction(node: AnyNode): node is FunctionNode {
  return (
    node.type === 'ArrowFunctionExpression' ||
    node.type === 'FunctionDeclaration' ||
    node.type === 'FunctionExpression'
  );
}

export function contains(outer: Span, inner: Span): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

export function lineOf(node: AnyNode | Token): number {
  return node.loc?.start.line ?? 1;
}

/** What must stay of a span that is taken out, for later lines to keep their numbers. */
export function lineBreaksIn(code: string, span: Span): string {
  return '\n'.repeat(code.slice(span.start, span.end).match(LINE_BREAK)?.length ?? 0);
}

/** A member's key, unless only running the program can tell. A private one has its `#`. */
export function keyOf({ key, computed }: MemberNode): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  if (computed) return undefined;
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' ? key.name : undefined;
}

/** The name of an export, which may be written as a string. */
export function exportedName(node: Identifier | Literal): string {
  return node.type === 'Identifier' ? node.name : String(node.value);
}

/** The offset of the first `(` of a node that is not in a comment. */
export function openingParenthesis(code: string, node: Span): number {
  for (const token of tokenizer(code.slice(node.start, node.end), { ecmaVersion: 'latest' })) {
    if (token.type.label === '(') return node.start + token.start;
  }
  return node.end;
}

/** A JavaScript literal that takes one line. JSON leaves two of JavaScript's line breaks unescaped. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
}

/** A name that is no part of the code, so that neither it nor any name it starts can collide. */
export function unusedPrefix(code: string): string {
  let prefix = '$tc';
  for (let suffix = 1; code.includes(prefix); suffix++) prefix = `$tc${suffix}`;
  return prefix;
}

/** Reading JavaScript: the parser's settings, and what the rewrites need to know about nodes and text. */
import { type AnyNode, Parser, type Program, tokenizer } from 'acorn';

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
  program: Program;
  /** The offsets at which a statement or a class field ends without a semicolon. */
  impliedSemicolons: Set<number>;
}

export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

export function parseModule(code: string, parser: typeof Parser = Parser): ParsedModule {
  const impliedSemicolons = new Set<number>();
  const program = parser.parse(code, {
    ecmaVersion: 'latest',
    sourceType: 'module',
    locations: true,
    // eslint-scope reads `range` to tell a function's parameters from its body.
    ranges: true,
    onInsertedSemicolon: (offset) => impliedSemicolons.add(offset),
  });
  return { program, impliedSemicolons };
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null && 'type' in value && 'start' in value;
}

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node).flat().filter(isNode);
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

export function lineOf(node: AnyNode): number {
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

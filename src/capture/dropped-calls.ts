import type { AnyNode } from 'acorn';
import { lineOf } from './syntax.ts';

/**
 * The lines where a script calls an async function of its own at the top level, and drops the promise. The run
 * would end without the rest of that function, and while it waits for a file or a timer nothing else can tell.
 * The last statement does not count, because a run waits for its value.
 */
export function droppedCallLines(body: readonly AnyNode[]): number[] {
  const statements = body
    .map((node): AnyNode => (node.type === 'ExportNamedDeclaration' && node.declaration) || node)
    .filter((node) => node.type !== 'EmptyStatement');
  const asyncNames = new Set(statements.flatMap(asyncNamesIn));
  return statements
    .slice(0, -1)
    .filter((node) => node.type === 'ExpressionStatement' && callsAsync(node.expression, asyncNames))
    .map(lineOf);
}

function asyncNamesIn(node: AnyNode): string[] {
  if (node.type === 'FunctionDeclaration') return node.id && isAsync(node) ? [node.id.name] : [];
  if (node.type !== 'VariableDeclaration') return [];
  return node.declarations.flatMap(({ id, init }) =>
    id.type === 'Identifier' && init && isAsync(init) ? [id.name] : [],
  );
}

function callsAsync(node: AnyNode, asyncNames: ReadonlySet<string>): boolean {
  if (node.type !== 'CallExpression') return false;
  const { callee } = node;
  // As in `main().catch(report)`.
  if (callee.type === 'MemberExpression') return callsAsync(callee.object, asyncNames);
  return callee.type === 'Identifier' ? asyncNames.has(callee.name) : isAsync(callee);
}

function isAsync(node: AnyNode): boolean {
  return 'async' in node && node.async;
}

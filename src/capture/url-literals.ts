import type { AnyNode } from 'acorn';
import { programOf, walk } from './syntax.ts';

/** The text in each `new URL('text', import.meta.url)` of a module. */
export function urlLiteralsIn(javaScript: string): string[] {
  if (!javaScript.includes('import.meta.url')) return [];
  const literals = new Set<string>();
  walk(programOf(javaScript), (node) => {
    if (node.type !== 'NewExpression' || node.callee.type !== 'Identifier' || node.callee.name !== 'URL')
      return;
    const [first, base] = node.arguments;
    const text = first && base && isModuleUrl(base) ? textOf(first) : undefined;
    if (text !== undefined) literals.add(text);
  });
  return [...literals];
}

function isModuleUrl(node: AnyNode): boolean {
  return (
    node.type === 'MemberExpression' &&
    node.object.type === 'MetaProperty' &&
    node.property.type === 'Identifier' &&
    node.property.name === 'url'
  );
}

function textOf(node: AnyNode): string | undefined {
  if (node.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  const isPlainTemplate = node.type === 'TemplateLiteral' && node.expressions.length === 0;
  return isPlainTemplate ? (node.quasis[0]?.value.cooked ?? undefined) : undefined;
}

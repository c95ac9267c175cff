/** Describes a function from its text alone, as `Function.prototype.toString` gives it. */
import type { AnyNode } from 'acorn';
import { CompilerAdditions } from './compiler-additions.ts';
import { methodName } from './members.ts';
import { planClass, planFunction, planMethod, type SitePlan } from './sites.ts';
import { isFunction, type ParsedModule, parseModuleOrCommonJs, scopesOf } from './syntax.ts';
import { ModuleUses } from './uses.ts';

/** Its `names` include the globals that it uses, since the text does not tell those from variables. */
export type TextPlan = Omit<SitePlan, 'span' | 'pieces'> & { source: string };

/** Undefined for a text that means nothing by itself, such as a native function's or one with `super` or `#x`. */
export function planOfText(text: string): TextPlan | undefined {
  // The text of a method is not an expression.
  for (const expression of [`(${text}\n)`, `({${text}\n})`]) {
    let module: ParsedModule;
    try {
      const free = scopesOf(parseModuleOrCommonJs(expression).program)[0]?.through ?? [];
      const names = new Set(free.map(({ identifier }) => identifier.name));
      for (const reserved of ['arguments', 'eval', 'undefined']) names.delete(reserved);
      module = parseModuleOrCommonJs(`${[...names].map((name) => `let ${name};`).join('')}${expression}`);
    } catch (error) {
      if (error instanceof SyntaxError) continue;
      throw error;
    }
    const { code, program } = module;
    const uses = new ModuleUses(program, new CompilerAdditions(program, undefined), true);
    const plan = planOf((program.body.at(-1) as { expression: AnyNode }).expression, uses);
    if (!plan) return undefined;
    const { span: _, pieces, ...fields } = plan;
    const parts = pieces.map((piece) =>
      typeof piece === 'string' ? piece : code.slice(piece.start, piece.end),
    );
    return { ...fields, source: parts.join('') };
  }
  return undefined;
}

function planOf(node: AnyNode, uses: ModuleUses): SitePlan | undefined {
  if (isFunction(node)) return planFunction(node, uses);
  if (node.type === 'ClassExpression') return planClass(node, uses);
  const method = node.type === 'ObjectExpression' ? node.properties[0] : undefined;
  if (method?.type !== 'Property' || method.value.type !== 'FunctionExpression') return undefined;
  return planMethod(method.value, methodName(method), uses);
}

/**
 * Lets a field's initialiser read the parameter properties, as in `total = this.price * 2`. TypeScript allows that
 * unless `useDefineForClassFields` is on. Once the types are gone, no later tool can tell that they come first.
 */
import type { AnyNode, ClassBody, Parser, PropertyDefinition } from 'acorn';
import MagicString from 'magic-string';
import { childrenOf, isFunction, parseModule } from './syntax.ts';

/** How sucrase writes a parameter property into its constructor. */
const ASSIGNMENT = /;this\.([^\s=;]+) = \1[;\s]/y;

function usesInstance(node: AnyNode): boolean {
  return node.type === 'ThisExpression' || node.type === 'Super' || childrenOf(node).some(usesInstance);
}

/** Where the constructor has assigned the last of its parameter properties, if it has any. */
function afterParameters({ body }: ClassBody, code: string): number | undefined {
  const made = body.find((member) => member.type === 'MethodDefinition' && member.kind === 'constructor');
  if (made?.type !== 'MethodDefinition') return undefined;
  const last = made.value.body.body.findLast(({ start }) => {
    ASSIGNMENT.lastIndex = start - 1;
    return ASSIGNMENT.test(code);
  });
  return last?.type === 'ExpressionStatement' ? last.expression.end : undefined;
}

function accessOf({ key, computed }: PropertyDefinition, code: string): string | undefined {
  const text = code.slice(key.start, key.end);
  if (key.type === 'Literal') return `this[${text}]`;
  return computed ? undefined : `this.${text}`;
}

/** Each such field starts as a function, which the constructor calls for its value. No line moves. */
export function withParametersFirst(code: string, parser?: typeof Parser): string {
  if (!code.includes(';this.')) return code;
  const output = new MagicString(code);
  const visit = (node: AnyNode): void => {
    const place = node.type === 'ClassBody' ? afterParameters(node, code) : undefined;
    for (const child of childrenOf(node)) {
      if (place !== undefined && child.type === 'PropertyDefinition' && !child.static) {
        const { value } = child;
        const access = accessOf(child, code);
        if (access && value && !isFunction(value) && usesInstance(value)) {
          output.appendLeft(value.start, '() => (').appendLeft(value.end, ')');
          output.appendLeft(place, `;${access} = ${access}()`);
        }
      }
      visit(child);
    }
  };
  try {
    visit(parseModule(code, parser).program);
  } catch {
    // Whoever parses the code next reports the fault, with its place.
    return code;
  }
  return output.toString();
}

import type { AnyNode, ClassBody } from 'acorn';
import { childrenOf, isFunction, type ParsedModule, walk } from './syntax.ts';
import type { TokenPositions } from './token-positions.ts';

/**
 * Whether compiled TypeScript has a field that may read a parameter property, as in `total = this.price * 2`. With
 * `useDefineForClassFields`, the field would be set first, and TypeScript reports that as an error.
 */
export function fieldsNeedParameters({ program }: ParsedModule, positions: TokenPositions): boolean {
  let isFound = false;
  walk(program, (node) => {
    isFound ||=
      node.type === 'ClassBody' && hasParameterProperty(node, positions) && node.body.some(readsInstance);
  });
  return isFound;
}

/** The compiler's `this.price = price` comes from the same place in the user's text as the parameter does. */
function hasParameterProperty({ body }: ClassBody, positions: TokenPositions): boolean {
  const made = body.find((member) => member.type === 'MethodDefinition' && member.kind === 'constructor');
  if (made?.type !== 'MethodDefinition') return false;
  const placeOf = (node: AnyNode): string => JSON.stringify(positions.get(node.start) ?? node.start);
  const parameters = new Set(made.value.params.map(placeOf));
  return made.value.body.body.some(
    (statement) =>
      statement.type === 'ExpressionStatement' &&
      statement.expression.type === 'AssignmentExpression' &&
      parameters.has(placeOf(statement)),
  );
}

function readsInstance(member: ClassBody['body'][number]): boolean {
  if (member.type !== 'PropertyDefinition' || member.static || !member.value) return false;
  return !isFunction(member.value) && usesThis(member.value);
}

function usesThis(node: AnyNode): boolean {
  return node.type === 'ThisExpression' || node.type === 'Super' || childrenOf(node).some(usesThis);
}

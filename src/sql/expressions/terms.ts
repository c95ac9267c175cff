/** Walking and rewriting resolved expressions. */

import { type Attribute, type Expression, operandsOf } from '../../columns/expression.ts';
import { BOOLEAN, type Field } from '../../columns/types.ts';

let lastAttributeId = -1;

export function newAttribute(name: string, { type, nullable }: Pick<Field, 'type' | 'nullable'>): Attribute {
  return { kind: 'attribute', id: ++lastAttributeId, name, type, nullable };
}

/** Every node of the expressions, each before its operands. */
export function nodesOf(...expressions: readonly Expression[]): Expression[] {
  const nodes = [...expressions];
  for (const node of nodes) for (const arg of operandsOf(node)) nodes.push(arg);
  return nodes;
}

export function containsKind(expression: Expression, kind: Expression['kind']): boolean {
  return expression.kind === kind || operandsOf(expression).some((arg) => containsKind(arg, kind));
}

export function callsUdf(...expressions: readonly (Expression | null)[]): boolean {
  return expressions.some((expression) => expression !== null && containsKind(expression, 'udf'));
}

export function referencesOf(...expressions: readonly Expression[]): Set<number> {
  return new Set(nodesOf(...expressions).flatMap((node) => (node.kind === 'attribute' ? [node.id] : [])));
}

export function idsOf(attributes: readonly Attribute[]): Set<number> {
  return new Set(attributes.map(({ id }) => id));
}

/** Whether the expression reads some of those columns, and no others. */
export function readsOnly(expression: Expression, attributes: readonly Attribute[]): boolean {
  const references = [...referencesOf(expression)];
  return (
    references.length > 0 && references.every((id) => attributes.some((attribute) => attribute.id === id))
  );
}

/** Replaces each outermost node for which `replace` gives something. */
export function rewrite(
  expression: Expression,
  replace: (node: Expression) => Expression | undefined,
): Expression {
  const replaced = replace(expression);
  if (replaced || !('args' in expression)) return replaced ?? expression;
  return { ...expression, args: expression.args.map((arg) => rewrite(arg, replace)) } as Expression;
}

/** Puts each definition in the place of the attribute at the same position. */
export function substitute(
  expression: Expression,
  attributes: readonly Attribute[],
  definitions: readonly Expression[],
): Expression {
  return rewrite(expression, (node) =>
    node.kind === 'attribute' ? definitions[attributes.findIndex(({ id }) => id === node.id)] : undefined,
  );
}

export function conjunctsOf(condition: Expression | null): Expression[] {
  if (!condition) return [];
  return condition.kind === 'call' && condition.name === 'and'
    ? condition.args.flatMap(conjunctsOf)
    : [condition];
}

/** The AND of the conditions, as a balanced tree, so that hundreds of them do not nest deeply. */
export function allOf(conditions: readonly Expression[]): Expression | null {
  if (conditions.length <= 1) return conditions[0] ?? null;
  const middle = Math.ceil(conditions.length / 2);
  const args = [allOf(conditions.slice(0, middle)), allOf(conditions.slice(middle))] as Expression[];
  return { kind: 'call', name: 'and', args, type: BOOLEAN, nullable: args.some(({ nullable }) => nullable) };
}

/** Expressions that always give the same values have the same fingerprint. */
export function semanticKeyOf(expression: Expression): string {
  if (expression.kind === 'attribute') return `#${expression.id}`;
  return JSON.stringify({ ...expression, nullable: null, args: null }, (_, value: unknown) =>
    typeof value === 'bigint' || typeof value === 'number'
      ? Object.is(value, -0)
        ? '-0'
        : String(value)
      : value,
  ).concat(`(${operandsOf(expression).map(semanticKeyOf).join()})`);
}

export function positionsIn(input: readonly Attribute[], attributes: readonly Attribute[]): number[] {
  return attributes.map((attribute) => input.findIndex(({ id }) => id === attribute.id));
}

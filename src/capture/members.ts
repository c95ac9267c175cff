/** What the language does with the members of object literals and classes: their names, and which survive. */
import type { AnyNode, MethodDefinition, Property, SpreadElement } from 'acorn';
import type { DescriptorSlot } from '../core/capture-record.ts';
import { keyOf, type MemberNode } from './syntax.ts';

export type Method = Property | MethodDefinition;

export function slotOf({ kind }: Method): DescriptorSlot {
  return kind === 'get' || kind === 'set' ? kind : 'value';
}

export function methodName(method: Method): string {
  const slot = slotOf(method);
  return `${slot === 'value' ? '' : `${slot} `}${keyOf(method) ?? ''}`;
}

function hasWellKnownSymbolKey({ key }: MemberNode): boolean {
  return key.type === 'MemberExpression' && key.object.type === 'Identifier' && key.object.name === 'Symbol';
}

/** Whether a method is certain to be found under a known key once `later` members have been defined too. */
export function survives(method: Method, later: readonly (Method | SpreadElement)[]): boolean {
  const key = keyOf(method);
  if (key === undefined) return false;
  const slot = slotOf(method);
  return later.every((other) => {
    if (other.type === 'SpreadElement') return false;
    const otherKey = keyOf(other);
    if (otherKey === undefined ? hasWellKnownSymbolKey(other) : otherKey !== key) return true;
    // A getter and a setter share their key.
    return slot !== 'value' && slotOf(other) !== 'value' && slotOf(other) !== slot;
  });
}

/** Whether the properties are a getter or a setter or both, under one variable as their computed key. */
export function areAccessorsOfOneKey(properties: readonly (Property | SpreadElement)[]): boolean {
  const kinds = new Set<string>();
  const keys = new Set<string>();
  for (const property of properties) {
    if (property.type !== 'Property' || property.kind === 'init') return false;
    if (!property.computed || property.key.type !== 'Identifier') return false;
    kinds.add(property.kind);
    keys.add(property.key.name);
  }
  return keys.size === 1 && kinds.size === properties.length;
}

const NAMING_OPERATORS = new Set(['=', '&&=', '||=', '??=']);

/** The `name` that an anonymous function gets from where it stands; `undefined` under a computed key. */
export function inferredName(node: AnyNode, parent: AnyNode): string | undefined {
  switch (parent.type) {
    case 'VariableDeclarator':
      return parent.id.type === 'Identifier' ? parent.id.name : '';
    case 'AssignmentExpression':
    case 'AssignmentPattern': {
      if (parent.type === 'AssignmentExpression' && !NAMING_OPERATORS.has(parent.operator)) return '';
      // A target in parentheses, as in `(f) = () => {}`, gives no name.
      return parent.left.type === 'Identifier' && parent.left.start === parent.start ? parent.left.name : '';
    }
    case 'Property':
    case 'PropertyDefinition': {
      const setsPrototype = parent.type === 'Property' && !parent.computed && keyOf(parent) === '__proto__';
      return parent.value === node && !setsPrototype ? keyOf(parent) : '';
    }
    case 'ExportDefaultDeclaration':
      return 'default';
    default:
      return '';
  }
}

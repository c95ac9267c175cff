/** Describes a function or class as a `CaptureSite`: what to evaluate, and which variables that needs. */
import type { AnyNode, FunctionExpression, PropertyDefinition } from 'acorn';
import type { Variable } from 'eslint-scope';
import { BASE_NAME, type PackageSite, PRIVATE_STATIC_PREFIX } from '../core/capture-record.ts';
import type { SourcePiece } from './layout.ts';
import {
  type ClassNode,
  contains,
  type FunctionNode,
  isFunction,
  keyOf,
  literal,
  type Span,
} from './syntax.ts';
import type { ModuleUses, Use } from './uses.ts';

/** A site whose source is still a list of spans of the module and of text to put between them. */
export interface SitePlan extends Omit<PackageSite, 'source' | 'file' | 'line'> {
  span: Span;
  pieces: SourcePiece[];
}

interface Replacement extends Span {
  text: string;
}

function distinctNames(uses: readonly Use[]): string[] {
  return [...new Set(uses.map((use) => use.name))];
}

/** The variables of which only named members are used, each with those members. */
function membersIn(captured: readonly Use[]): SitePlan['members'] {
  const entries = distinctNames(captured.filter(({ member }) => member)).flatMap((name) => {
    const members = captured.filter((use) => use.name === name).map(({ member }) => member);
    return members.every((member) => member !== undefined) ? [[name, [...new Set(members)]] as const] : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

const assignedFromAfar = new WeakMap<Variable, boolean>();

/** The variables that a function other than the one that declares them assigns to. */
function assignedIn(free: readonly Use[]): SitePlan['assigned'] {
  const assigned = [...new Set(free.map(({ variable }) => variable))].flatMap((variable) => {
    // Assigning to a constant or an import is an error, which a bundler would report.
    const isConstant = variable?.defs.some(
      ({ type, parent }) =>
        type === 'ImportBinding' || (parent as { kind?: string } | null)?.kind === 'const',
    );
    if (!variable || isConstant) return [];
    const { name, scope, references, identifiers } = variable;
    const isAssigned =
      assignedFromAfar.get(variable) ??
      references.some((each) => each.isWrite() && each.from.variableScope !== scope.variableScope);
    assignedFromAfar.set(variable, isAssigned);
    return isAssigned ? [[name, (identifiers[0] as Span | undefined)?.start ?? 0] as const] : [];
  });
  return assigned.length > 0 ? assigned : undefined;
}

function refusalFor({ kind, name }: Use): string | undefined {
  if (kind === 'eval') return 'it calls `eval`, which may name any variable';
  if (kind === 'private') return `it uses \`${name}\` outside its class`;
  if (kind !== 'context') return undefined;
  if (name === 'super') return 'it uses `super` outside its class or object';
  if (name === 'import.meta') return 'it uses `import.meta`, which belongs to its module';
  return `it uses the \`${name}\` of the function around it`;
}

/**
 * Functions that hold JSX get no plan. A worker could not evaluate their text, and the tools that compile
 * and hot-reload components recognise them by their shape.
 */
function plan(node: AnyNode, pieces: SitePlan['pieces'], free: readonly Use[]): SitePlan | undefined {
  if (free.some((use) => use.kind === 'jsx')) return undefined;
  const captured = free.filter((use) => use.kind === 'variable' || use.kind === 'this');
  const writes = distinctNames(captured.filter((use) => use.isWrite));
  return {
    span: node,
    pieces,
    names: distinctNames(captured),
    writes: writes.length > 0 ? writes : undefined,
    assigned: assignedIn(captured),
    members: membersIn(captured),
    refusal: free.map(refusalFor).find((refusal) => refusal !== undefined),
  };
}

function replacing(node: Span, replacements: readonly Replacement[]): SitePlan['pieces'] {
  const pieces: SitePlan['pieces'] = [];
  let start = node.start;
  for (const replacement of replacements) {
    pieces.push({ start, end: replacement.start }, replacement.text);
    start = replacement.end;
  }
  return [...pieces, { start, end: node.end }];
}

export function planFunction(node: FunctionNode, uses: ModuleUses): SitePlan | undefined {
  const free = uses.freeIn(node);
  const { id } = node;
  const own = id && free.find((use) => use.name === id.name)?.variable;
  if (!id || !own) return plan(node, [node], free);
  if (!own.references.some((reference) => reference.isWrite())) {
    const others = free.filter((use) => use.variable !== own);
    return plan(node, [node], others);
  }
  // After `fib = memo(fib)` the body must reach the variable, which a named expression would shadow.
  const name = literal(id.name);
  const anonymous = replacing(node, [{ start: id.start, end: id.end, text: '' }]);
  return plan(node, [`({[${name}]: `, ...anonymous, `})[${name}]`], free);
}

/** `node` starts at the parameters. An accessor becomes a method with the accessor's name, such as `get x`. */
export function planMethod(node: FunctionExpression, name: string, uses: ModuleUses): SitePlan | undefined {
  const head = `({${node.async ? 'async ' : ''}${node.generator ? '*' : ''}${literal(name)}`;
  return plan(node, [head, node, `})[${literal(name)}]`], uses.freeIn(node));
}

/** Whether defining `field` may run the class's own code or read its static properties. */
function initialiserUsesClass(field: PropertyDefinition, node: ClassNode, all: readonly Use[]): boolean {
  const { value } = field;
  if (!value || isFunction(value)) return false;
  return all.some(
    (use) =>
      contains(value, use) && (use.binder === field || (use.kind === 'variable' && use.binder === node)),
  );
}

export function planClass(node: ClassNode, uses: ModuleUses): SitePlan | undefined {
  const blanked: Span[] = [];
  const computedKeys: Span[] = [];
  const privateStatics: PropertyDefinition[] = [];
  let hasPrivate = uses.additions.keepsInstanceState(node);
  for (const member of node.body.body) {
    if (member.type === 'StaticBlock') {
      blanked.push(member);
      continue;
    }
    const isPrivate = member.key.type === 'PrivateIdentifier';
    if (member.type === 'PropertyDefinition' && member.static) {
      (isPrivate ? privateStatics : blanked).push(member);
    } else if (member.computed) computedKeys.push(member.key);
    else if (isPrivate && !member.static) hasPrivate = true;
  }

  // A field with no semicolon of its own may have been ended by the `static` of the member that is left out.
  const replacements = blanked.map((span) => replacement(span, ';'));
  const { superClass } = node;
  if (superClass) {
    replacements.unshift(replacement(superClass, ` ${BASE_NAME}`));
  }
  const all = uses.within(node);
  const reentrant = privateStatics.find((field) => initialiserUsesClass(field, node, all));
  // A private static takes its current value: its initialiser would give an empty registry, or a new random seed.
  const copied: string[] = [];
  for (const field of reentrant ? [] : privateStatics) {
    if (!field.value || isFunction(field.value)) continue;
    const name = PRIVATE_STATIC_PREFIX + keyOf(field)?.slice(1);
    copied.push(name);
    replacements.push(replacement(field.value, name));
  }
  replacements.sort((a, b) => a.start - b.start);
  const free = uses.freeIn(node).filter((use) => !replacements.some((span) => contains(span, use)));
  const site = plan(node, replacing(node, replacements), free);
  if (!site) return undefined;

  const eagerSpans = reentrant ? [node] : [...computedKeys, ...privateStatics];
  const supplied = superClass ? [BASE_NAME, ...copied] : copied;
  const early = distinctNames(free.filter((use) => eagerSpans.some((span) => contains(span, use))));
  const eager = [...supplied, ...early.filter((name) => site.names.includes(name))];

  const assigned = privateStatics
    .map(keyOf)
    .find((name) => all.some((use) => use.name === name && use.binder === node && use.isWrite));
  let { refusal } = site;
  if (assigned) refusal ??= `it assigns to its static field \`${assigned}\`, which cannot be copied`;
  if (reentrant && blanked.length > 0) {
    refusal ??= `its static field \`${keyOf(reentrant)}\` may be computed from its public static fields`;
  }
  if (site.names.includes('this')) refusal ??= 'it uses `this` in a computed key';

  return {
    ...site,
    names: [...supplied, ...site.names.filter((name) => name !== 'this')],
    eager: eager.length > 0 ? eager.filter((name) => name !== 'this') : undefined,
    hasPrivate: hasPrivate || undefined,
    refusal,
  };
}

function replacement({ start, end }: Span, text: string): Replacement {
  return { start, end, text };
}

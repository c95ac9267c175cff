/** Finds what each function and class of a module takes from outside its own text. */
import type { AnyNode, Program } from 'acorn';
import type { Reference, Variable } from 'eslint-scope';
import { IMPORT_META } from '../core/modules.ts';
import type { CompilerAdditions } from './compiler-additions.ts';
import { type ClassNode, childrenOf, contains, isFunction, keyOf, type Span, scopesOf } from './syntax.ts';

/** One mention of something whose meaning comes from a node around it. */
export interface Use extends Span {
  /** `context` stands for `arguments`, `super`, `new.target` and `import.meta`, which no value can replace. */
  kind: 'variable' | 'this' | 'context' | 'private' | 'eval' | 'jsx';
  name: string;
  /** The node that gives the name its meaning. Absent when that is the module. */
  binder?: AnyNode;
  isWrite?: boolean;
  /** For a compiler's variable that stands for a whole module: the export that is read from it. */
  member?: string;
  variable?: Variable;
}

/** The nodes that bind what is not a variable, at some point of the tree. */
interface Binders {
  /** Binds `this` and `new.target`. */
  receiver?: AnyNode;
  /** Binds `super`. */
  home?: AnyNode;
  /** Bind private names; innermost first. */
  classes: readonly ClassNode[];
}

/** What a package's file is given by whoever loads it. */
const MODULE_VARIABLES = ['exports', IMPORT_META];

function assignmentTargets(node: AnyNode): readonly (AnyNode | null)[] {
  switch (node.type) {
    case 'AssignmentExpression':
    case 'AssignmentPattern':
    case 'ForInStatement':
    case 'ForOfStatement':
      return [node.left];
    case 'UpdateExpression':
    case 'RestElement':
      return [node.argument];
    case 'ArrayPattern':
      return node.elements;
    case 'ObjectPattern':
      return node.properties.map((property) => (property.type === 'Property' ? property.value : null));
    default:
      return [];
  }
}

function declaresPrivate(node: ClassNode, name: string): boolean {
  return node.body.body.some(
    (member) =>
      member.type !== 'StaticBlock' && member.key.type === 'PrivateIdentifier' && keyOf(member) === name,
  );
}

export class ModuleUses {
  /** In the order of a walk, so that the uses inside any one node are adjacent. */
  readonly #uses: Use[] = [];
  readonly #slices = new Map<AnyNode, Span>();
  readonly #references = new Map<object, Reference>();
  readonly #assignedPrivates = new Set<AnyNode>();
  readonly #topLevel = new Set<string>();

  readonly #membersRead = new Map<AnyNode, string>();
  readonly additions: CompilerAdditions;

  readonly isPackage: boolean;

  constructor(program: Program, additions: CompilerAdditions, isPackage = false) {
    this.additions = additions;
    this.isPackage = isPackage;
    for (const scope of scopesOf(program)) {
      for (const reference of scope.references) this.#references.set(reference.identifier, reference);
      if (scope.type === 'module') for (const name of scope.set.keys()) this.#topLevel.add(name);
    }
    this.#visit(program, { classes: [] });
  }

  declaresAtTopLevel(name: string): boolean {
    return this.#topLevel.has(name);
  }

  /** Every use in a function or class. Globals are not uses. */
  within(node: AnyNode): Use[] {
    const slice = this.#slices.get(node);
    return slice ? this.#uses.slice(slice.start, slice.end) : [];
  }

  /** The uses in a function or class that get their meaning from outside it. */
  freeIn(node: AnyNode): Use[] {
    return this.within(node).filter(({ binder }) => !binder || !contains(node, binder));
  }

  #add(node: Span, use: Omit<Use, keyof Span>): void {
    this.#uses.push({ start: node.start, end: node.end, ...use });
  }

  #visit(node: AnyNode, binders: Binders): void {
    const start = this.#uses.length;
    this.#note(node, binders);
    for (const child of childrenOf(node)) this.#visit(child, bindersOf(child, node, binders));
    if (isFunction(node) || node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
      this.#slices.set(node, { start, end: this.#uses.length });
    }
  }

  #note(node: AnyNode, binders: Binders): void {
    for (const target of assignmentTargets(node)) {
      if (target?.type === 'MemberExpression' && target.property.type === 'PrivateIdentifier') {
        this.#assignedPrivates.add(target.property);
      }
    }
    switch (node.type) {
      case 'Identifier':
        this.#noteVariable(node);
        break;
      case 'MemberExpression':
        if (node.property.type === 'Literal' && this.isPackage)
          this.#membersRead.set(node.object, String(node.property.value));
        if (node.computed || node.property.type !== 'Identifier') break;
        this.#membersRead.set(node.object, node.property.name);
        if (node.property.name === 'createElement' && this.additions.isAdded('createElement'))
          this.#add(node, { kind: 'jsx', name: 'JSX' });
        break;
      case 'ThisExpression':
        this.#add(node, { kind: 'this', name: 'this', binder: binders.receiver });
        break;
      case 'Super':
        this.#add(node, { kind: 'context', name: 'super', binder: binders.home });
        break;
      case 'MetaProperty':
        if (node.meta.name === 'import') this.#add(node, { kind: 'context', name: 'import.meta' });
        else this.#add(node, { kind: 'context', name: 'new.target', binder: binders.receiver });
        break;
      case 'PrivateIdentifier': {
        const name = `#${node.name}`;
        const binder = binders.classes.find((candidate) => declaresPrivate(candidate, name));
        // The setter of an `accessor` assigns to a field that the compiler added.
        const isWrite = this.#assignedPrivates.has(node) && !this.additions.isAdded(name);
        this.#add(node, { kind: 'private', name, binder, isWrite });
        break;
      }
      case 'CallExpression':
        if (node.callee.type === 'Identifier' && node.callee.name === 'eval' && !node.optional) {
          this.#add(node, { kind: 'eval', name: 'eval' });
        }
        break;
      default:
        if (/^JSX(Element|Fragment)$/.test(node.type)) this.#add(node, { kind: 'jsx', name: 'JSX' });
    }
  }

  #noteVariable(node: AnyNode): void {
    const reference = this.#references.get(node);
    const variable = reference?.resolved;
    const { additions } = this;
    const member = this.#membersRead.get(node);
    const unresolved = variable ? '' : (reference?.identifier.name ?? '');
    if (
      this.isPackage
        ? MODULE_VARIABLES.includes(unresolved)
        : additions.isCommonJs && unresolved === 'exports'
    )
      this.#add(node, { kind: 'variable', name: unresolved, member });
    if (!reference || !variable) return;
    const { name, scope } = variable;
    if (!this.isPackage && additions.isJsxFactory(variable)) this.#add(node, { kind: 'jsx', name: 'JSX' });
    this.#add(node, {
      kind: name === 'arguments' ? 'context' : 'variable',
      name,
      binder: scope.type === 'module' ? undefined : (scope.block as AnyNode),
      // A compiler's temporary, or a helper that replaces itself, may be assigned to in a task.
      isWrite: reference.isWrite() && !additions.ownsVariable(variable),
      member:
        this.isPackage || (additions.isCommonJs && additions.isModuleObject(variable)) ? member : undefined,
      variable,
    });
  }
}

/** The binders in force at `child`. A key or an `extends` clause still has those from outside its class. */
function bindersOf(child: AnyNode, parent: AnyNode, binders: Binders): Binders {
  if (child.type === 'ClassBody') return { ...binders, classes: [parent as ClassNode, ...binders.classes] };
  if (child.type === 'StaticBlock') return { ...binders, receiver: child, home: child };
  if (parent.type === 'PropertyDefinition' && child === parent.value) {
    const inField = { ...binders, receiver: parent, home: parent };
    return child.type === 'FunctionExpression' ? { ...inField, receiver: child } : inField;
  }
  if (child.type === 'FunctionExpression' || child.type === 'FunctionDeclaration') {
    // Only a method may hold `super`, and then `parent` is its definition, which is outside the function.
    return { ...binders, receiver: child, home: parent };
  }
  return binders;
}

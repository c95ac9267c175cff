/** Tells what a compiler added to a module from what the user wrote. The rules for shipping differ between them. */
import type { AnyNode, NewExpression, Program } from 'acorn';
import type { Variable } from 'eslint-scope';
import { requiredModule } from './import-uses.ts';
import { type ClassNode, scopesOf, walk } from './syntax.ts';

const NAME = /#?[\p{ID_Continue}$]+/gu;
const JSX_RUNTIME = /\/jsx-(?:dev-)?runtime$/;

export class CompilerAdditions {
  /** Each `new WeakMap()` or `new WeakSet()` that holds a `#private` member or an `accessor` of some class. */
  readonly privateStorage = new Set<NewExpression>();
  /** Whether a compiler has turned the user's imports and exports into `require` and `exports`. */
  readonly isCommonJs: boolean;
  readonly #written: ReadonlySet<string> | undefined;
  readonly #storageMentions = new Set<object>();

  /** @param source the user's text, if `program` is a compiler's output for it */
  constructor(program: Program, source: string | undefined) {
    this.#written = source === undefined ? undefined : new Set(source.match(NAME));
    this.isCommonJs = program.body.some((node) => this.#marksEsModule(node));
    if (source === undefined) return;
    for (const { name, references } of scopesOf(program).flatMap(({ variables }) => variables)) {
      if (!name.startsWith('_') || !this.isAdded(name)) continue;
      const made = references
        .map(({ writeExpr }) => writeExpr as AnyNode | undefined)
        .find(isEmptyWeakCollection);
      if (!made) continue;
      this.privateStorage.add(made);
      for (const { identifier } of references) this.#storageMentions.add(identifier);
    }
  }

  /** Whether a name, which may be a `#private` one, is nowhere in the user's text. */
  isAdded(name: string): boolean {
    return this.#written?.has(name) === false;
  }

  /** Whether a variable is the compiler's own, and not one of the user's that it renamed, as `n` to `n2` or `_n`. */
  ownsVariable({ name, defs, scope }: Variable): boolean {
    if (!this.isAdded(name)) return false;
    if (scope.type === 'module' && defs[0]?.type === 'FunctionName') return true;
    const stem = name.replace(/_?\d+$/, '');
    return [stem, stem.replace(/^_/, ''), name.replace(/\d$/, '')].every((each) => this.isAdded(each));
  }

  /** Whether a variable stands for a whole module, of which the user's text named single exports. */
  isModuleObject({ name, defs }: Variable): boolean {
    const declarator = defs[0]?.node as AnyNode | undefined;
    return this.isAdded(name) && declarator !== undefined && requiredModule(declarator) !== undefined;
  }

  /** Whether a variable is one of the functions that JSX is compiled to. */
  isJsxFactory({ defs }: Variable): boolean {
    const declaration = defs[0]?.parent as AnyNode | null | undefined;
    return declaration?.type === 'ImportDeclaration' && JSX_RUNTIME.test(String(declaration.source.value));
  }

  /** Whether a class's constructor enters each instance in some private storage, as in `_x.set(this, 1)`. */
  keepsInstanceState({ body }: ClassNode): boolean {
    const made = body.body.find(
      (member) => member.type === 'MethodDefinition' && member.kind === 'constructor',
    );
    let isFound = false;
    if (made && this.privateStorage.size > 0) {
      walk(made, (node) => {
        if (node.type !== 'CallExpression' || node.arguments[0]?.type !== 'ThisExpression') return;
        const candidates = [node.arguments[1], node.callee.type === 'MemberExpression' && node.callee.object];
        isFound ||= candidates.some((each) => each && this.#storageMentions.has(each));
      });
    }
    return isFound;
  }

  /** `Object.defineProperty(exports, '__esModule', …)` */
  #marksEsModule(node: AnyNode): boolean {
    if (node.type !== 'ExpressionStatement' || node.expression.type !== 'CallExpression') return false;
    const key = node.expression.arguments[1];
    return key?.type === 'Literal' && key.value === '__esModule' && this.isAdded('__esModule');
  }
}

function isEmptyWeakCollection(node: AnyNode | undefined): node is NewExpression {
  if (node?.type !== 'NewExpression' || node.arguments.length > 0) return false;
  return node.callee.type === 'Identifier' && /^Weak(?:Map|Set)$/.test(node.callee.name);
}

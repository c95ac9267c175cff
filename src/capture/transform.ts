/**
 * The source transform. It only ever inserts text, and never a line break before the module's last line,
 * so every line keeps its number.
 */
import type { AnyNode, CallExpression, ObjectExpression, SwitchStatement } from 'acorn';
import MagicString, { type SourceMap } from 'magic-string';
import { CompilerAdditions } from './compiler-additions.ts';
import { CompiledLayout, WrittenLayout } from './layout.ts';
import { areAccessorsOfOneKey, inferredName, type Method, methodName, slotOf, survives } from './members.ts';
import { SiteTable } from './site-table.ts';
import { planClass, planFunction, planMethod, type SitePlan } from './sites.ts';
import {
  type ClassNode,
  childrenOf,
  type FunctionNode,
  isFunction,
  keyOf,
  literal,
  openingParenthesis,
  type ParsedModule,
  parseModule,
  type Span,
  walk,
} from './syntax.ts';
import type { TokenPositions } from './token-positions.ts';
import { ModuleUses } from './uses.ts';

export interface TransformOptions {
  /** The name under which errors in tasks report this module. */
  file: string;
  /** The user's text, if the module is a compiler's output for it. */
  source?: string;
  /** Where the module's tokens stood in the user's text, if its lines are not the user's. */
  positions?: TokenPositions;
  /** Statements to run before the module's own, on one line. */
  prologue?: string;
  /** Set on a file of a package, whose functions get a `PackageRecord`. */
  isPackage?: boolean;
}

export interface Transformed {
  code: string;
  map(): SourceMap;
}

/**
 * Rewrites a module so that each of its functions and classes carries a `CaptureRecord`.
 * Throws acorn's `SyntaxError` when the code does not parse.
 */
export function recordCaptures(module: string | ParsedModule, options: TransformOptions): Transformed {
  const { output } = new Recorder(typeof module === 'string' ? parseModule(module) : module, options);
  return {
    code: output.toString(),
    map: () => output.generateMap({ source: options.file, includeContent: true, hires: 'boundary' }),
  };
}

/** Lets a bundler drop an unused function together with the call around it. */
const PURE = '/*#__PURE__*/';

class Recorder {
  readonly output: MagicString;
  readonly #code: string;
  readonly #uses: ModuleUses;
  readonly #table: SiteTable;
  readonly #prologue: string;
  readonly #impliedSemicolons: Set<number>;
  /** A call around a link of an optional chain would cut the chain short. */
  readonly #optionalLinks = new Set<AnyNode>();

  constructor(module: ParsedModule, { file, source, positions, prologue = '', isPackage }: TransformOptions) {
    const { code, program } = module;
    this.output = new MagicString(code);
    this.#code = code;
    this.#uses = new ModuleUses(program, new CompilerAdditions(program, source), isPackage);
    this.#table = new SiteTable(code, isPackage);
    this.#prologue = prologue;
    this.#impliedSemicolons = new Set(module.impliedSemicolons);
    this.#visit(program, program);
    if (this.#table.isEmpty && this.#uses.additions.privateStorage.size === 0) return;
    const layout = positions ? new CompiledLayout(module, positions) : new WrittenLayout(module);
    this.output.append(this.#table.declarations(file, layout, (name) => this.#uses.declaresAtTopLevel(name)));
  }

  #visit(node: AnyNode, parent: AnyNode): void {
    switch (node.type) {
      case 'Program':
        this.#recordBlock(node.body, /^#!.*(?:\r\n|\s)?/.exec(this.#code)?.[0].length ?? 0, this.#prologue);
        break;
      case 'NewExpression':
        if (this.#uses.additions.privateStorage.has(node))
          this.#wrap(node, ` ${this.#table.markStorage}(`, ')');
        break;
      case 'Identifier':
        if (node.name === 'Function' && this.#uses.isPackage) this.#recordGenerator(node, parent);
        break;
      case 'ChainExpression':
        walk(node, (link) => this.#optionalLinks.add(link));
        break;
      case 'CallExpression':
        if (this.#uses.isPackage) this.#recordBinding(node);
        break;
      case 'BlockStatement':
        this.#recordBlock(node.body, node.start + 1);
        break;
      case 'StaticBlock':
        this.#recordBlock(node.body, node.body[0]?.start ?? node.end);
        break;
      case 'SwitchStatement':
        this.#recordSwitch(node);
        break;
      case 'ArrowFunctionExpression':
      case 'FunctionExpression':
        if (!isMethodBody(node, parent)) this.#recordExpression(node, parent);
        break;
      case 'ObjectExpression':
        this.#recordObject(node);
        break;
      case 'ClassDeclaration':
      case 'ClassExpression':
        this.#recordClass(node);
        break;
    }
    for (const child of childrenOf(node)) this.#visit(child, node);
  }

  /** Outer nodes are wrapped before inner ones, which decides the order where they share an end. */
  #wrap(span: Span, before: string, after: string): void {
    this.output.appendRight(span.start, before).prependLeft(span.end, after);
  }

  /** The calls that record the functions which `statements` declare. */
  #hoistedCalls(statements: readonly AnyNode[]): string[] {
    const table = this.#table;
    // Of two declarations with one name, only the last ever exists.
    const declared = new Map<string, FunctionNode>();
    for (const statement of statements) {
      const node = 'declaration' in statement ? statement.declaration : statement;
      if (node?.type === 'FunctionDeclaration') declared.set(node.id?.name ?? table.defaultBinding, node);
    }
    return [...declared].flatMap(([name, node]) => {
      const plan = planFunction(node, this.#uses);
      if (!plan) return [];
      if (!node.id) this.output.appendLeft(openingParenthesis(this.#code, node), ` ${name}`);
      return `${node.id ? table.attach : table.attachDefault}(${name},${table.add(plan)})`;
    });
  }

  #recordBlock(statements: readonly AnyNode[], start: number, prologue = ''): void {
    const calls = this.#hoistedCalls(statements);
    if (calls.length === 0 && !prologue) return;
    const directive = statements.findLast((node) => node.type === 'ExpressionStatement' && node.directive);
    this.output.appendLeft(directive?.end ?? start, `;${prologue}${calls.join(';')};`);
  }

  /** Records the functions that a `switch` declares in its first `case` test, which runs whichever case is taken. */
  #recordSwitch({ cases }: SwitchStatement): void {
    const statements = cases.flatMap((clause) => clause.consequent);
    const test = cases.find((clause) => clause.test)?.test;
    if (test) {
      const calls = this.#hoistedCalls(statements);
      if (calls.length > 0) this.#wrap(test, `(${calls.join(',')},`, ')');
    } else if (statements[0]) this.#recordBlock(statements, statements[0].start);
  }

  #recordExpression(node: FunctionNode, parent: AnyNode): void {
    // An anonymous function that is called on the spot can never be handed to anything.
    if (parent.type === 'CallExpression' && parent.callee === node && !node.id) return;
    const name = node.id ? '' : inferredName(node, parent);
    if (name === undefined && parent.type !== 'Property') return;
    const plan = planFunction(node, this.#uses);
    if (!plan) return;
    if (name === undefined) {
      this.#recordAlone(parent, plan);
      return;
    }
    // As an argument the function would lose its inferred name, and as a property it gets it back.
    const key = name === '__proto__' ? `[${literal(name)}]` : literal(name);
    const before = `${PURE}${this.#table.attach}(${name && `{${key}:`}`;
    const after = `${name && `}[${literal(name)}]`},${this.#table.add(plan)})`;
    if (node.type === 'FunctionExpression') {
      // Without parentheses, `new function () {}` would construct the wrapper.
      this.#wrap(node, `(${before}`, `${after})`);
      return;
    }
    // An arrow may start a statement, where a parenthesis would continue the line before. And a call, unlike
    // an arrow, is continued by a next line that starts with one.
    this.#wrap(node, ` ${before}`, after);
    if (this.#impliedSemicolons.delete(node.end)) this.output.appendLeft(node.end, ';');
  }

  /** A bound function shows neither its target nor its arguments, so `bind` is called through a recorder. */
  #recordBinding({ callee }: CallExpression): void {
    if (callee.type !== 'MemberExpression' || callee.computed || this.#optionalLinks.has(callee)) return;
    const { object, property } = callee;
    if (property.type !== 'Identifier' || property.name !== 'bind' || object.type === 'Super') return;
    this.#wrap(
      { start: callee.start, end: this.#code.lastIndexOf('.', property.start) },
      ` ${this.#table.binder()}(`,
      ')',
    );
  }

  /** `new Function(…)`, `Function(…)` and `Function.apply(…)` make code that no transform has seen. */
  #recordGenerator(node: AnyNode, parent: AnyNode): void {
    if (parent.type === 'NewExpression' && parent.callee === node)
      this.#wrap(node, `(${this.#table.generator()}(`, '))');
    else if (isCalled(node, parent)) this.#wrap(node, `${this.#table.generator()}(`, ')');
  }

  /** Moves a property into an object of its own, where it is found whatever its key, and spreads that back. */
  #recordAlone(property: Span, plan: SitePlan): void {
    this.#wrap(property, `...${this.#table.attachOnly}({`, `},${this.#table.add(plan)})`);
  }

  #planMethod(method: Method): SitePlan | undefined {
    const { value } = method;
    return value.type === 'FunctionExpression'
      ? planMethod(value, methodName(method), this.#uses)
      : undefined;
  }

  #member(method: Method, plan: SitePlan): string {
    return `[${literal(keyOf(method) ?? null)},${literal(slotOf(method))},${this.#table.add(plan)}]`;
  }

  #recordObject(node: ObjectExpression): void {
    const members: string[] = [];
    for (const [index, property] of node.properties.entries()) {
      if (property.type !== 'Property' || !isMethodBody(property.value, property)) continue;
      const plan = this.#planMethod(property);
      if (!plan) continue;
      if (survives(property, node.properties.slice(index + 1)) || areAccessorsOfOneKey(node.properties))
        members.push(this.#member(property, plan));
      // Spreading would call a getter, and would change what `super` means.
      else if (property.method && !this.#uses.freeIn(property.value).some((use) => use.name === 'super')) {
        this.#recordAlone(property, plan);
      }
    }
    if (members.length > 0)
      this.#wrap(node, `(${PURE}${this.#table.attachMembers}(`, `,${members.join(',')}))`);
  }

  /** A first static block runs once the methods exist, and before any of the class's own initialisers. */
  #recordClass(node: ClassNode): void {
    const table = this.#table;
    const plan = planClass(node, this.#uses);
    const calls = plan ? [`${table.attach}(this,${table.add(plan)})`] : [];
    const methods = node.body.body.filter((member) => member.type === 'MethodDefinition');
    for (const isStatic of [true, false]) {
      const side = methods.filter((method) => method.static === isStatic && method.kind !== 'constructor');
      const members: string[] = [];
      for (const [index, method] of side.entries()) {
        const methodPlan = this.#planMethod(method);
        if (!methodPlan) continue;
        if (method.key.type !== 'PrivateIdentifier') {
          if (survives(method, side.slice(index + 1))) members.push(this.#member(method, methodPlan));
        } else if (isStatic && method.kind === 'method') {
          calls.push(`${table.attach}(this.${keyOf(method)},${table.add(methodPlan)})`);
        }
      }
      const owner = isStatic ? 'this' : 'this.prototype';
      if (members.length > 0) calls.push(`${table.attachMembers}(${owner},${members.join(',')})`);
    }
    if (calls.length > 0) this.output.appendLeft(node.body.start + 1, `static{${calls.join(';')}}`);
  }
}

function isCalled(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type === 'CallExpression') return parent.callee === node;
  if (parent.type !== 'MemberExpression' || parent.object !== node) return false;
  return parent.property.type === 'Identifier' && parent.property.name === 'apply';
}

function isMethodBody(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type !== 'MethodDefinition' && parent.type !== 'Property') return false;
  if (parent.value !== node || !isFunction(node)) return false;
  return parent.type === 'MethodDefinition' || parent.method || parent.kind !== 'init';
}

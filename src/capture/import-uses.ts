/** A module's imports, and which of them its tasks may use. */

import type { AnyNode, ImportDeclaration, Program } from 'acorn';
import type { Variable } from 'eslint-scope';
import { childrenOf, contains, exportedName, isFunction, literal, scopesOf, walk } from './syntax.ts';

export interface ImportUse {
  specifier: string;
  /** The variables that the module uses as values, each with its export, or null for `* as`. */
  bindings: [local: string, exported: string | null][];
  /** Whether something that is handed to a tabcluster method leads to one of them. */
  mayReachTasks: boolean;
  /** Whether that way leads through a value that is computed on the driver, as `schema` is in `schema = z.string()`. */
  mayMakeValues: boolean;
}

const SHIPPING_CALLS = new Set(
  `accumulator aggregate aggregateByKey batchUdf broadcast broadcastMap closure combineByKey filter flatMap
  flatMapValues fold foldByKey foreach foreachPartition groupBy keyBy map mapBatches mapPartitions
  mapPartitionsWithIndex mapValues max min parallelize partitionBy reduce reduceByKey resource sortBy takeOrdered top
  treeAggregate treeReduce udf`.split(/\s+/),
);

/** These calls copy their data, so an import that is passed straight to one needs no module in the task. */
const DATA_CALLS = new Set(['broadcast', 'broadcastMap', 'parallelize']);

export function isOwnEntryPoint(specifier: string): boolean {
  return /^tabcluster($|\/)/.test(specifier);
}

function calleeName(node: AnyNode): string | undefined {
  if (node.type !== 'CallExpression') return undefined;
  // Compiled to CommonJS, a call of an import is `(0, module.name)()`.
  const callee =
    node.callee.type === 'SequenceExpression' ? (node.callee.expressions.at(-1) as AnyNode) : node.callee;
  const name = callee.type === 'MemberExpression' ? callee.property : callee;
  return name.type === 'Identifier' ? name.name : undefined;
}

export function isShippingCall(node: AnyNode): boolean {
  return SHIPPING_CALLS.has(calleeName(node) ?? '');
}

/** The export that a specifier of an `import` names, or null for `* as`. */
export function exportOf(specifier: ImportDeclaration['specifiers'][number]): string | null {
  if (specifier.type !== 'ImportSpecifier')
    return specifier.type === 'ImportDefaultSpecifier' ? 'default' : null;
  return exportedName(specifier.imported);
}

/** The specifier in `name = require('x')`, also with a compiler's helper around the call. */
export function requiredModule(declarator: AnyNode): string | undefined {
  let node = declarator.type === 'VariableDeclarator' ? (declarator.init as AnyNode | undefined) : undefined;
  for (; node?.type === 'CallExpression'; node = node.arguments[0]) {
    const [first] = node.arguments;
    if (calleeName(node) === 'require' && first?.type === 'Literal') return String(first.value);
  }
  return undefined;
}

type Declared = Pick<ImportUse, 'specifier' | 'bindings'>;

function importsIn(node: AnyNode, isCommonJs: boolean): Declared[] {
  if (node.type === 'ImportDeclaration') {
    const bindings = node.specifiers.map((each): Declared['bindings'][number] => [
      each.local.name,
      exportOf(each),
    ]);
    return [{ specifier: String(node.source.value), bindings }];
  }
  if (!isCommonJs || node.type !== 'VariableDeclaration') return [];
  return node.declarations.flatMap((declarator): Declared[] => {
    const specifier = requiredModule(declarator);
    const { id } = declarator;
    return specifier && id.type === 'Identifier' ? [{ specifier, bindings: [[id.name, null]] }] : [];
  });
}

/** @param isCommonJs whether a compiler has turned the imports into calls of `require` */
export function importUses(program: Program, isCommonJs = false): ImportUse[] {
  const scopes = scopesOf(program);
  const variables = new Map<object, Variable | null>(
    scopes.flatMap(({ references }) =>
      references.map(({ identifier, resolved }) => [identifier, resolved] as const),
    ),
  );
  const reached = variablesHandedOver(program, variables);
  const topLevel = scopes.find(({ type }) => type === 'module')?.set;
  return program.body
    .flatMap((node) => importsIn(node, isCommonJs))
    .filter(({ specifier }) => !isOwnEntryPoint(specifier))
    .map(({ specifier, bindings }) => {
      const used = bindings.filter(([local]) =>
        topLevel?.get(local)?.references.some((each) => each.isRead()),
      );
      const mayReachTasks = used.some(([local]) => reached.has(topLevel?.get(local) as Variable));
      const mayMakeValues = used.some(([local]) => reached.get(topLevel?.get(local) as Variable));
      return { specifier, bindings: used, mayReachTasks, mayMakeValues };
    });
}

/** What an expression stands for: a variable, or an export of a module that was compiled to CommonJS. */
function ownerOf(
  node: AnyNode,
  variables: ReadonlyMap<object, Variable | null>,
): Variable | string | undefined {
  if (node.type !== 'MemberExpression') return variables.get(node) ?? undefined;
  const { object, property } = node;
  const isExport =
    object.type === 'Identifier' && object.name === 'exports' && property.type === 'Identifier';
  return isExport ? property.name : undefined;
}

/**
 * What is put into each variable after its declaration: by `a.b = value`, and by a function that is called on the
 * spot with it. That is how compilers write namespaces and the members of classes.
 */
function additionsToVariables(
  program: Program,
  variables: ReadonlyMap<object, Variable | null>,
): Map<Variable | string | undefined, AnyNode[]> {
  const additions = new Map<Variable | string | undefined, AnyNode[]>();
  const add = (target: AnyNode | undefined, value: AnyNode): void => {
    if (!target) return;
    const owner = ownerOf(target, variables);
    if (owner) additions.set(owner, [...(additions.get(owner) ?? []), value]);
    else if (target.type === 'MemberExpression') add(target.object, value);
    else if (target.type === 'LogicalExpression') add(target.left, value);
  };
  walk(program, (node) => {
    if (node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression')
      add(node.left, node.right);
    else if (node.type === 'CallExpression' && isFunction(node.callee)) add(node.arguments[0], node.callee);
  });
  return additions;
}

/**
 * Follows the arguments of the shipping calls through the definitions of the variables that they name. Each variable
 * comes with whether the driver may use it to compute one of the others.
 */
function variablesHandedOver(
  program: Program,
  variables: ReadonlyMap<object, Variable | null>,
): Map<Variable, boolean> {
  const reached = new Map<Variable, boolean>();
  const followed = new Map<AnyNode, boolean>();
  const additions = additionsToVariables(program, variables);
  /** A definition that is not a function is computed on the driver, unless it is inside the one that names it. */
  const enter = (node: AnyNode | null | undefined, isComputed: boolean, from?: AnyNode): void => {
    if (!node) return;
    const isCode = /Function|Class|^(?:Identifier|MemberExpression)$/.test(node.type);
    if (from && contains(from, node)) follow(node, isComputed, from);
    else follow(node, isComputed || !isCode, node);
  };
  const follow = (node: AnyNode, isComputed: boolean, root: AnyNode): void => {
    const wasComputed = followed.get(node);
    if (wasComputed || wasComputed === isComputed || node.type.startsWith('JSX')) return;
    followed.set(node, isComputed);
    const variable = variables.get(node);
    if (variable) {
      reached.set(variable, isComputed || (reached.get(variable) ?? false));
      for (const definition of variable.defs)
        if (/^(FunctionName|ClassName)$/.test(definition.type))
          enter(definition.node as AnyNode, isComputed, root);
      for (const { writeExpr } of variable.references) enter(writeExpr as AnyNode | null, isComputed, root);
    }
    for (const addition of additions.get(ownerOf(node, variables)) ?? []) enter(addition, isComputed, root);
    for (const child of childrenOf(node)) follow(child, isComputed, root);
  };
  const visit = (node: AnyNode, owner: AnyNode | undefined): void => {
    const name = calleeName(node) ?? '';
    if (node.type === 'CallExpression' && SHIPPING_CALLS.has(name)) {
      for (const argument of node.arguments) {
        const isBareImport = variables.get(argument)?.defs[0]?.type === 'ImportBinding';
        if (!(isBareImport && DATA_CALLS.has(name))) enter(argument, false);
      }
      // An arrow that uses `this` takes the whole class with it.
      enter(owner, false);
    }
    const isClass = node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
    for (const child of childrenOf(node)) visit(child, isClass ? node : owner);
  };
  visit(program, undefined);
  return reached;
}

/** The text of the `bindings` of an `ImportRecord`. */
export function bindingsText({ bindings }: ImportUse): string {
  return `[${bindings.map(([local, exported]) => `[${literal(local)},${literal(exported)},()=>${local}]`)}]`;
}

/** A module's imports, and which of them its tasks may use. */

import type { AnyNode, ImportDeclaration, Program } from 'acorn';
import type { Variable } from 'eslint-scope';
import { childrenOf, exportedName, isFunction, literal, scopesOf, walk } from './syntax.ts';

export interface ImportUse {
  specifier: string;
  /** The variables that the module uses as values, each with its export, or null for `* as`. */
  bindings: [local: string, exported: string | null][];
  /** Whether something that is handed to a tabcluster method leads to one of them. */
  mayReachTasks: boolean;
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
      return { specifier, bindings: used, mayReachTasks };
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

/** Follows the arguments of the shipping calls through the definitions of the variables that they name. */
function variablesHandedOver(
  program: Program,
  variables: ReadonlyMap<object, Variable | null>,
): Set<Variable> {
  const reached = new Set<Variable>();
  const followed = new Set<AnyNode>();
  const additions = additionsToVariables(program, variables);
  const follow = (node: AnyNode | null | undefined): void => {
    if (!node || followed.has(node) || node.type.startsWith('JSX')) return;
    followed.add(node);
    const variable = variables.get(node);
    if (variable) {
      reached.add(variable);
      for (const definition of variable.defs)
        if (/^(FunctionName|ClassName)$/.test(definition.type)) follow(definition.node as AnyNode);
      for (const { writeExpr } of variable.references) follow(writeExpr as AnyNode | null);
    }
    for (const addition of additions.get(ownerOf(node, variables)) ?? []) follow(addition);
    for (const child of childrenOf(node)) follow(child);
  };
  const visit = (node: AnyNode, owner: AnyNode | undefined): void => {
    const name = calleeName(node) ?? '';
    if (node.type === 'CallExpression' && SHIPPING_CALLS.has(name)) {
      for (const argument of node.arguments) {
        const isBareImport = variables.get(argument)?.defs[0]?.type === 'ImportBinding';
        if (!(isBareImport && DATA_CALLS.has(name))) follow(argument);
      }
      // An arrow that uses `this` takes the whole class with it.
      follow(owner);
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

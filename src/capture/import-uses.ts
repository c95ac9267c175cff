/** A module's imports, and which of them its tasks may use. */

import type { AnyNode, ImportDeclaration, Program } from 'acorn';
import { analyze, type Variable } from 'eslint-scope';
import { childrenOf, literal } from './syntax.ts';

export interface ImportUse {
  specifier: string;
  /** The variables that the module uses as values, each with its export, or null for `* as`. */
  bindings: [local: string, exported: string | null][];
  /** Whether something that is handed to a tabcluster method leads to one of them. */
  mayReachTasks: boolean;
}

const SHIPPING_CALLS = new Set(
  `accumulator aggregate aggregateByKey broadcast broadcastMap closure combineByKey filter flatMap flatMapValues fold
  foldByKey foreach foreachPartition groupBy keyBy map mapPartitions mapPartitionsWithIndex mapValues max min
  parallelize partitionBy reduce reduceByKey sortBy takeOrdered top treeAggregate treeReduce udf`.split(
    /\s+/,
  ),
);

/** The data of these calls is copied. Only the classes of instances in it need their modules. */
const DATA_CALLS = new Set(['broadcast', 'broadcastMap', 'parallelize']);

export function isOwnEntryPoint(specifier: string): boolean {
  return /^tabcluster($|\/)/.test(specifier);
}

function calleeName(node: AnyNode): string | undefined {
  if (node.type !== 'CallExpression') return undefined;
  const name = node.callee.type === 'MemberExpression' ? node.callee.property : node.callee;
  return name.type === 'Identifier' ? name.name : undefined;
}

function exportOf(specifier: ImportDeclaration['specifiers'][number]): string | null {
  if (specifier.type !== 'ImportSpecifier')
    return specifier.type === 'ImportDefaultSpecifier' ? 'default' : null;
  return specifier.imported.type === 'Identifier'
    ? specifier.imported.name
    : String(specifier.imported.value);
}

export function importUses(program: Program): ImportUse[] {
  // acorn and eslint-scope describe the same tree with two sets of types.
  const { scopes } = analyze(program as unknown as Parameters<typeof analyze>[0], {
    ecmaVersion: 2026,
    sourceType: 'module',
    fallback: 'iteration',
  });
  const variables = new Map<object, Variable | null>(
    scopes.flatMap(({ references }) =>
      references.map(({ identifier, resolved }) => [identifier, resolved] as const),
    ),
  );
  const reached = variablesHandedOver(program, variables);
  const topLevel = scopes.find(({ type }) => type === 'module')?.set;
  return program.body.flatMap((node) => {
    if (node.type !== 'ImportDeclaration' || isOwnEntryPoint(String(node.source.value))) return [];
    const used = node.specifiers.filter(({ local }) => topLevel?.get(local.name)?.references.length);
    return {
      specifier: String(node.source.value),
      bindings: used.map((specifier): [string, string | null] => [specifier.local.name, exportOf(specifier)]),
      mayReachTasks: used.some(({ local }) => reached.has(topLevel?.get(local.name) as Variable)),
    };
  });
}

/** Follows the arguments of the shipping calls through the definitions of the variables that they name. */
function variablesHandedOver(
  program: Program,
  variables: ReadonlyMap<object, Variable | null>,
): Set<Variable> {
  const reached = new Set<Variable>();
  const followed = new Set<AnyNode>();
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

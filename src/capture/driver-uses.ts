/** Tells the imports that only tasks use from those that may make a value on the driver. */
import type { AnyNode, Program } from 'acorn';
import type { Variable } from 'eslint-scope';
import { isShippingCall } from './import-uses.ts';
import { isFunction, scopesOf, walk } from './syntax.ts';

/** Arrays have these too, so a call of one counts as a transformation only on something that came from a context. */
const ARRAY_METHODS = /^(?:map|flatMap|filter|reduce|max|min|groupBy|keyBy|sortBy|mapValues|fold|aggregate)$/;
const RDD_SOURCES = /^(?:sc|spark|rdd|parallelize|textFile|wholeTextFiles|binaryFiles)$/;

/** The specifiers of the imports that the driver may call into. When in doubt, one is among them. */
export function importsUsedOnDriver(program: Program): Set<string> {
  const scopes = scopesOf(program);
  const parents = new Map<AnyNode, AnyNode | undefined>();
  walk(program, (node, parent) => parents.set(node, parent));
  const variables = new Map<object, Variable | null>(
    scopes.flatMap(({ references }) =>
      references.map(({ identifier, resolved }) => [identifier, resolved] as const),
    ),
  );

  /** What an action gives is awaited, so a chain of calls with no `await` in it is still an RDD. */
  const isRdd = (node: AnyNode | null | undefined, met = new Set<Variable>()): boolean => {
    if (node?.type === 'CallExpression') return isRdd(node.callee, met);
    if (node?.type === 'MemberExpression') {
      const name = node.property.type === 'Identifier' ? node.property.name : '';
      // A broadcast's value is the user's own data.
      return name !== 'value' && (RDD_SOURCES.test(name) || isRdd(node.object, met));
    }
    if (node?.type !== 'Identifier') return false;
    const variable = variables.get(node);
    if (RDD_SOURCES.test(node.name) || !variable || met.has(variable)) return RDD_SOURCES.test(node.name);
    met.add(variable);
    return variable.references.some(({ writeExpr }) => isRdd(writeExpr as AnyNode | null, met));
  };
  const isHandedOver = (node: AnyNode): boolean => {
    const call = parents.get(node);
    if (call?.type !== 'CallExpression' || call.callee === node || !isShippingCall(call)) return false;
    const { callee } = call;
    if (callee.type !== 'MemberExpression' || callee.property.type !== 'Identifier') return false;
    const { name } = callee.property;
    return !/^(?:broadcast|parallelize)/.test(name) && (!ARRAY_METHODS.test(name) || isRdd(callee.object));
  };

  const verdicts = new Map<Variable, boolean>();
  const isOnlyForTasks = (variable: Variable): boolean => {
    // A function that only calls itself runs nowhere.
    if (!verdicts.has(variable)) {
      verdicts.set(variable, true);
      const reads = variable.references.filter((reference) => reference.isRead());
      verdicts.set(
        variable,
        reads.every(
          ({ identifier }) => isHandedOver(identifier as AnyNode) || isInTask(identifier as AnyNode),
        ),
      );
    }
    return verdicts.get(variable) as boolean;
  };
  const isInTask = (use: AnyNode): boolean => {
    for (let node = parents.get(use); node; node = parents.get(node)) {
      if (!isFunction(node)) continue;
      if (isHandedOver(node)) return true;
      const declarator = node.type === 'FunctionDeclaration' ? node : (parents.get(node) as AnyNode);
      const statement = declarator === node ? node : (parents.get(declarator) as AnyNode);
      if (parents.get(statement)?.type.startsWith('Export')) continue;
      const variable = declared.get(declarator);
      if (variable && isOnlyForTasks(variable)) return true;
    }
    return false;
  };
  const declared = new Map<object, Variable>();
  for (const variable of scopes.flatMap((scope) => scope.variables))
    for (const { type, node } of variable.defs) if (type !== 'Parameter') declared.set(node, variable);

  const specifiers = new Set<string>();
  for (const node of program.body) {
    if (!('source' in node) || !node.source) continue;
    const bindings =
      node.type === 'ImportDeclaration' ? node.specifiers.map((each) => declared.get(each)) : [undefined];
    if (!bindings.every((variable) => variable && isOnlyForTasks(variable)))
      specifiers.add(String(node.source.value));
  }
  return specifiers;
}

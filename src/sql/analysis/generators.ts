/** Adds generators, such as `explode`, to plans. */

import type { Attribute, Expression, GeneratorCall } from '../../columns/expression.ts';
import { INTEGER } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { plainText } from '../expressions/explain.ts';
import { fieldAt } from '../expressions/rules/collections.ts';
import { newAttribute } from '../expressions/terms.ts';
import type { LogicalPlan } from '../plan/logical.ts';

/** The plan's output is that of `input`, and then `columns`. Without `names`, they keep their own. */
export function withGenerator(
  input: LogicalPlan,
  generator: GeneratorCall,
  names: readonly string[] = [],
): { plan: LogicalPlan; columns: Attribute[] } {
  const [collection] = generator.args;
  const { hasPosition, isOuter } = generator;
  const array =
    collection.kind === 'attribute' ? collection : newAttribute(plainText(collection), collection);
  const child = array === collection ? input : extended(input, [collection], [array]);
  const fields = [
    { name: 'pos', type: INTEGER, nullable: false },
    { name: 'col', type: generator.type, nullable: generator.nullable },
  ];
  const element = newAttribute(
    'col',
    hasPosition
      ? { type: { kind: 'struct', fields }, nullable: isOuter }
      : { type: generator.type, nullable: generator.nullable || isOuter },
  );
  const output = [...input.output, element];
  const plan: LogicalPlan = { kind: 'explode', child, array, element, isOuter, hasPosition, output };

  const item = hasPosition ? fieldAt(element, 1) : element;
  const parts: [string, Expression][] =
    generator.isInline && item.type.kind === 'struct'
      ? item.type.fields.map(({ name }, index) => [name, fieldAt(item, index)])
      : [['col', item]];
  if (hasPosition) parts.unshift(['pos', fieldAt(element, 0)]);
  if (names.length > 0 && names.length !== parts.length)
    throw analysisError(
      'UDTF_ALIAS_NUMBER_MISMATCH',
      `The generator gives the columns (${parts.map(([name]) => name).join(', ')}), but has the names ` +
        `(${names.join(', ')}). Give one name for each column.`,
    );
  if (parts[0]?.[1] === element) {
    const column = { ...element, name: names[0] ?? 'col' };
    return { plan: { ...plan, element: column, output: [...input.output, column] }, columns: [column] };
  }
  const columns = parts.map(([name, part], index) => newAttribute(names[index] ?? name, part));
  const expressions = [...input.output, ...parts.map(([, part]) => part)];
  return {
    plan: { kind: 'project', child: plan, expressions, output: [...input.output, ...columns] },
    columns,
  };
}

function extended(
  child: LogicalPlan,
  expressions: readonly Expression[],
  columns: readonly Attribute[],
): LogicalPlan {
  return {
    kind: 'project',
    child,
    expressions: [...child.output, ...expressions],
    output: [...child.output, ...columns],
  };
}

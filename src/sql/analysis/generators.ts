/** Adds generators, such as `explode`, to plans. */

import type { Attribute, Expression, GeneratorCall } from '../../columns/expression.ts';
import { INTEGER } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { plainText } from '../expressions/explain.ts';
import { fieldAt } from '../expressions/rules/collections.ts';
import { newAttribute } from '../expressions/terms.ts';
import type { LogicalPlan } from '../plan/logical.ts';

/** A generator's `columns`, and the `parts` of the plan's one exploded column that they are. */
export interface GeneratorOutput {
  readonly element: Attribute;
  readonly parts: readonly Expression[];
  readonly columns: readonly Attribute[];
}

/** Without `names`, the columns keep their own. */
export function outputOf(generator: GeneratorCall, names?: readonly string[]): GeneratorOutput {
  const { type, nullable, hasPosition, isOuter, isInline } = generator;
  const fields = [
    { name: 'pos', type: INTEGER, nullable: false },
    { name: 'col', type, nullable },
  ];
  const isPlain = !hasPosition && !isInline;
  const element = newAttribute(
    (isPlain ? names?.[0] : undefined) ?? 'col',
    hasPosition
      ? { type: { kind: 'struct', fields }, nullable: isOuter }
      : { type, nullable: nullable || isOuter },
  );
  const item = hasPosition ? fieldAt(element, 1) : element;
  const named: [string, Expression][] =
    isInline && type.kind === 'struct'
      ? type.fields.map(({ name }, index) => [name, fieldAt(item, index)])
      : [['col', item]];
  if (hasPosition) named.unshift(['pos', fieldAt(element, 0)]);
  if (names && names.length !== named.length)
    throw analysisError(
      'UDTF_ALIAS_NUMBER_MISMATCH',
      `The generator gives the columns (${named.map(([name]) => name).join(', ')}), but has the names ` +
        `(${names.join(', ')}). Give one name for each column.`,
    );
  const columns = isPlain
    ? [element]
    : named.map(([name, part], index) => newAttribute(names?.[index] ?? name, part));
  return { element, parts: named.map(([, part]) => part), columns };
}

/** A plan that gives the columns of `input`, and then those of the generator. */
export function withGenerator(
  input: LogicalPlan,
  { args: [collection], hasPosition, isOuter }: GeneratorCall,
  { element, parts, columns }: GeneratorOutput,
): LogicalPlan {
  const kept = input.output;
  const adding = (
    child: LogicalPlan,
    added: readonly Expression[],
    as: readonly Attribute[],
  ): LogicalPlan => ({
    kind: 'project',
    child,
    expressions: [...kept, ...added],
    output: [...kept, ...as],
  });
  const array =
    collection.kind === 'attribute' ? collection : newAttribute(plainText(collection), collection);
  const child = array === collection ? input : adding(input, [collection], [array]);
  const plan: LogicalPlan = {
    kind: 'explode',
    child,
    array,
    element,
    isOuter,
    hasPosition,
    output: [...kept, element],
  };
  return columns[0] === element ? plan : adding(plan, parts, columns);
}

/** Turns physical operators, which name their columns, into the kernel's, which number them. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { stateOf } from '../../columns/operators/aggregators.ts';
import type { Operator } from '../../columns/operators/pipeline.ts';
import type { SortKey } from '../../columns/operators/sort.ts';
import type { DataType } from '../../columns/types.ts';
import type { WindowCall, Windowing } from '../../columns/windows/windowing.ts';
import { idsOf, positionsIn, referencesOf } from '../expressions/terms.ts';
import type { AggregateExpression, Order } from '../plan/logical.ts';
import type { PhysicalOf } from '../plan/physical.ts';
import { aggregateCallOf } from '../plan/planner.ts';

type JoinOperator = Extract<Operator, { kind: 'join' }>;

export function typesOf(expressions: readonly Expression[]): DataType[] {
  return expressions.map(({ type }) => type);
}

export function sortKeysOf(orders: readonly Order[], input: readonly Attribute[]): SortKey[] {
  return orders.map(({ attribute, ascending, nullsFirst }) => ({
    column: input.findIndex(({ id }) => id === attribute.id),
    type: attribute.type,
    ascending,
    nullsFirst,
  }));
}

/** The arguments that an aggregate must be given as columns. A count of a constant needs none. */
function argumentsOf({ name, isDistinct, args }: AggregateExpression): readonly Expression[] {
  const isConstant = args.every((arg) => arg.kind === 'literal' && arg.value !== null);
  return name === 'count' && !isDistinct && isConstant ? [] : args;
}

function aggregateOperators({ mode, keys, aggregates, child }: PhysicalOf<'aggregate'>): Operator[] {
  let position = 0;
  const next = () => position++;
  const aggregation = {
    mode,
    keys: keys.map(next),
    keyTypes: typesOf(keys),
    calls: aggregates.map((one) => ({
      ...aggregateCallOf(one),
      inputs: (mode === 'final' ? stateOf(aggregateCallOf(one)) : argumentsOf(one)).map(next),
    })),
  };
  const operator: Operator = { kind: 'aggregate', aggregation };
  if (mode === 'final') return [operator];
  return [
    { kind: 'project', expressions: [...keys, ...aggregates.flatMap(argumentsOf)], input: child.output },
    operator,
  ];
}

function windowOf({
  partitionBy,
  orders,
  functions,
  child: { output: input },
}: PhysicalOf<'window'>): Windowing {
  const calls = functions.map(({ fn, frame, type, args, partitionKeys, directions }): WindowCall => {
    const operands = args.slice(0, args.length - partitionKeys - directions.length) as Attribute[];
    const call = { frame, type, inputs: positionsIn(input, operands) };
    if (fn.kind !== 'aggregate') return { ...call, fn };
    const { arity, ...aggregate } = fn.aggregate;
    return {
      ...call,
      fn: { ...fn, aggregate: aggregateCallOf({ ...aggregate, args: operands.slice(0, arity) }) },
    };
  });
  return {
    types: typesOf(input),
    partitionBy: positionsIn(input, partitionBy),
    orders: sortKeysOf(orders, input),
    calls,
  };
}

export function operatorsOf(
  plan: PhysicalOf<
    | 'project'
    | 'filter'
    | 'explode'
    | 'expand'
    | 'generate'
    | 'aggregate'
    | 'window'
    | 'sort'
    | 'top'
    | 'limit'
    | 'offset'
  >,
): Operator[] {
  const input = plan.child.output;
  switch (plan.kind) {
    case 'project':
      return [{ kind: 'project', expressions: plan.expressions, input }];
    case 'filter':
      return [
        { kind: 'filter', test: { condition: plan.condition, input }, kept: positionsIn(input, plan.output) },
      ];
    case 'expand':
      return [{ kind: 'expand', projections: plan.projections, input }];
    case 'explode': {
      const { array, element, isOuter, hasPosition, output } = plan;
      const kept = output.filter(({ id }) => id !== element.id);
      const [column = 0] = positionsIn(input, [array]);
      return [
        {
          kind: 'explode',
          column,
          isOuter,
          hasPosition,
          kept: positionsIn(input, kept),
        },
        { kind: 'project', expressions: output, input: [...kept, element] },
      ];
    }
    case 'aggregate':
      return aggregateOperators(plan);
    case 'generate':
      return [{ kind: 'generate', calls: plan.calls }];
    case 'window':
      return [{ kind: 'window', window: windowOf(plan) }];
    case 'sort':
    case 'top':
      return [
        {
          kind: 'sort',
          keys: sortKeysOf(plan.orders, input),
          types: typesOf(input),
          count: plan.kind === 'top' ? plan.count : null,
        },
      ];
    case 'limit':
    case 'offset':
      return [{ kind: plan.kind, count: plan.count }];
  }
}

export function joinOperator(plan: PhysicalOf<'join'>, from: JoinOperator['from']): JoinOperator {
  const { type, condition, keys } = plan;
  const read = condition ? referencesOf(condition) : new Set<number>();
  const describe = (side: 'left' | 'right') => {
    const input = plan[side].output;
    const own = idsOf(input);
    const tested = input.filter(({ id }) => read.has(id));
    const positions = {
      keys: positionsIn(
        input,
        keys.map((key) => key[side]),
      ),
      tested: positionsIn(input, tested),
      output: positionsIn(
        input,
        plan.output.filter(({ id }) => own.has(id)),
      ),
      isOuter: type === 'full' || type === side,
    };
    return { input, tested, positions };
  };
  const kept = type === 'left_semi' ? 'matched' : type === 'left_anti' ? 'unmatched' : undefined;
  const build = describe(plan.build);
  const streamed = describe(plan.build === 'left' ? 'right' : 'left');
  return {
    kind: 'join',
    from,
    test: condition && { condition, input: [...streamed.tested, ...build.tested] },
    join: {
      streamed: streamed.positions,
      build: build.positions,
      streamedTypes: typesOf(streamed.input),
      nullSafe: keys.map(({ isNullSafe }) => isNullSafe),
      gives: kept ? (plan.build === 'left' ? `build-${kept}` : kept) : 'pairs',
      isBuildFirst: plan.build === 'left',
    },
  };
}

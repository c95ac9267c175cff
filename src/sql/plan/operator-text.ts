/** What `explain` says about each operator, in Spark's words. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { typeText } from '../../columns/type-text.ts';
import { explainExpression } from '../expressions/explain.ts';
import type { ScanFilter } from '../relation.ts';
import type { JoinType, LogicalPlan, Order, PlanOf } from './logical.ts';
import type { PhysicalOf, PhysicalPlan } from './physical.ts';

export interface OperatorText {
  readonly name: string;
  /** What follows the name in a simple plan. */
  readonly summary: string;
  /** What follows the name in a formatted plan, and the lines under it there. */
  readonly suffix?: string;
  readonly details: readonly string[];
}

const JOIN_NAMES: Record<JoinType, string> = {
  inner: 'Inner',
  cross: 'Cross',
  left: 'LeftOuter',
  right: 'RightOuter',
  full: 'FullOuter',
  left_semi: 'LeftSemi',
  left_anti: 'LeftAnti',
};
const FILTER_NAMES: Record<ScanFilter['operator'], string> = {
  '=': 'EqualTo',
  '<': 'LessThan',
  '<=': 'LessThanOrEqual',
  '>': 'GreaterThan',
  '>=': 'GreaterThanOrEqual',
  in: 'In',
  isnull: 'IsNull',
  isnotnull: 'IsNotNull',
};
const LIMIT_NAMES = { local: 'LocalLimit', global: 'GlobalLimit', collect: 'CollectLimit' };

const texts = (expressions: readonly Expression[]) => expressions.map((one) => explainExpression(one));
const list = (items: readonly string[]) => `[${items.join(', ')}]`;
const listOf = (expressions: readonly Expression[]) => list(texts(expressions));
const counted = (label: string, items: readonly string[]) =>
  `${label}${items.length > 0 ? ` [${items.length}]` : ''}: ${list(items)}`;

function definitions(expressions: readonly Expression[], output: readonly Attribute[]): string[] {
  return expressions.map((expression, position) => {
    const attribute = output[position] as Attribute;
    const isItself = expression.kind === 'attribute' && expression.id === attribute.id;
    return isItself ? explainExpression(attribute) : texts([expression, attribute]).join(' AS ');
  });
}

function orderTexts(orders: readonly Order[]): string[] {
  return orders.map(
    ({ attribute, ascending, nullsFirst }) =>
      `${explainExpression(attribute)} ${ascending ? 'ASC' : 'DESC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`,
  );
}

function generatedText({ calls, child, output }: PlanOf<'generate'> | PhysicalOf<'generate'>): string {
  return list(definitions([...child.output, ...calls], output));
}

function windowText(plan: PlanOf<'window'> | PhysicalOf<'window'>): string {
  const { functions, output, partitionBy, orders } = plan;
  const columns = definitions(functions, output.slice(-functions.length));
  return [columns, texts(partitionBy), orderTexts(orders)].map(list).join(', ');
}

function filterTexts({ filters, columns, output }: PlanOf<'scan'>): string[] {
  return filters.map((filter) => {
    const { name, type } = output[columns.indexOf(filter.column)] as Attribute;
    const values = 'value' in filter ? [filter.value] : 'values' in filter ? filter.values : [];
    const shown = texts(values.map((value) => ({ kind: 'literal', value, type, nullable: false }))).join();
    return `${FILTER_NAMES[filter.operator]}(${name}${filter.operator === 'in' ? `, [${shown}]` : shown && `,${shown}`})`;
  });
}

function scanText({ scan, read, partitions }: PhysicalOf<'scan'>): OperatorText {
  const { origin, output } = scan;
  const columns = listOf(output);
  const details = [counted('Output', texts(output))];
  switch (origin.kind) {
    case 'range': {
      const range = `(${origin.detail}, splits=${partitions})`;
      return { name: 'Range', summary: range, details: [...details, `Arguments: Range ${range}`] };
    }
    case 'file': {
      const [format, ...name] = origin.detail.split(' ');
      const schema = typeText({ kind: 'struct', fields: output });
      const facts = [
        `Location: ${name.join(' ')}`,
        ...(read.files && read.files[1] > 1 ? [`Files: ${read.files.join(' of ')}`] : []),
        `PushedFilters: ${list(filterTexts(scan))}`,
        `ReadSchema: ${schema}`,
      ];
      return {
        name: `FileScan ${format}`,
        summary: `${columns} ${facts.join(', ')}`,
        details: [...details, ...facts],
      };
    }
    default: {
      const names = {
        local: 'LocalTableScan',
        rdd: 'Scan ExistingRDD',
        cache: 'InMemoryTableScan',
        checkpoint: 'Scan Checkpoint',
        pinned: 'Pinned',
        stage: 'QueryStage',
      };
      return { name: names[origin.kind], summary: columns, details };
    }
  }
}

function withKeyFilters(text: OperatorText, { keyFilters = [] }: PlanOf<'scan'>): OperatorText {
  if (keyFilters.length === 0) return text;
  const fact = `KeyFilters: ${listOf(keyFilters.map(({ key }) => key))}`;
  return { ...text, summary: `${text.summary}, ${fact}`, details: [...text.details, fact] };
}

function joinText({ type, build, keys, condition, ...sides }: PhysicalOf<'join'>): OperatorText {
  const [typeName, buildName] = [JOIN_NAMES[type], build === 'left' ? 'BuildLeft' : 'BuildRight'];
  const [left, right] = [texts(keys.map((key) => key.left)), texts(keys.map((key) => key.right))];
  const test = condition ? texts([condition]) : [];
  const suffix = `${typeName} ${buildName}`;
  const details = [`Join type: ${typeName}`, `Join condition: ${test[0] ?? 'None'}`];
  if (keys.length === 0)
    return {
      name: 'BroadcastNestedLoopJoin',
      summary: [buildName, typeName, ...test].join(', '),
      suffix,
      details,
    };
  const isBroadcast = sides[build].kind === 'broadcast';
  return {
    name: isBroadcast ? 'BroadcastHashJoin' : 'ShuffledHashJoin',
    summary: [list(left), list(right), typeName, buildName, ...test, ...(isBroadcast ? ['false'] : [])].join(
      ', ',
    ),
    suffix,
    details: [counted('Left keys', left), counted('Right keys', right), ...details],
  };
}

function distributionText({ distribution, partitions }: PhysicalOf<'exchange'>): string {
  if (distribution.kind === 'hash')
    return `hashpartitioning(${[...texts(distribution.keys), partitions].join(', ')})`;
  if (distribution.kind === 'range')
    return `rangepartitioning(${[...orderTexts(distribution.orders), partitions].join(', ')})`;
  return distribution.kind === 'single' ? 'SinglePartition' : `RoundRobinPartitioning(${partitions})`;
}

export function operatorText(plan: PhysicalPlan): OperatorText {
  if (plan.kind === 'scan') return withKeyFilters(scanText(plan), plan.scan);
  if (plan.kind === 'join') return joinText(plan);
  if (plan.kind === 'union') return { name: 'Union', summary: '', details: [] };
  const input = counted('Input', texts(plan.child.output));
  const plain = (name: string, summary: string) => ({
    name,
    summary,
    details: [input, `Arguments: ${summary}`],
  });
  switch (plan.kind) {
    case 'project': {
      const items = definitions(plan.expressions, plan.output);
      return { name: 'Project', summary: list(items), details: [counted('Output', items), input] };
    }
    case 'filter': {
      const summary = explainExpression(plan.condition);
      return { name: 'Filter', summary, details: [input, `Condition : ${summary}`] };
    }
    case 'aggregate': {
      const keys = definitions(plan.keys, plan.output);
      const functions = texts(plan.aggregates).map((text) =>
        plan.mode === 'partial' ? `partial_${text}` : text,
      );
      const details = [
        input,
        counted('Keys', keys),
        counted('Functions', functions),
        counted('Results', texts(plan.output)),
      ];
      return {
        name: 'HashAggregate',
        summary: `(keys=${list(keys)}, functions=${list(functions)})`,
        details,
      };
    }
    case 'top': {
      const orders = orderTexts(plan.orders);
      const summary = `(limit=${plan.count}, orderBy=[${orders.join()}], output=[${texts(plan.output).join()}])`;
      return {
        ...plain('TakeOrderedAndProject', `${plan.count}, ${list(orders)}, ${listOf(plan.output)}`),
        summary,
      };
    }
    case 'explode':
      return plain('Generate', `${generatorText(plan)}, ${listOf(plan.output)}`);
    case 'generate':
      return plain('Project', generatedText(plan));
    case 'expand':
      return plain('Expand', `${list(plan.projections.map(listOf))}, ${listOf(plan.output)}`);
    case 'window':
      return plain('Window', windowText(plan));
    case 'sort':
      return plain('Sort', `${list(orderTexts(plan.orders))}, true, 0`);
    case 'limit':
      return plain(LIMIT_NAMES[plan.reach], String(plan.count));
    case 'offset':
      return plain('Offset', String(plan.count));
    case 'exchange':
      return plain('Exchange', distributionText(plan));
    case 'coalesce':
      return plain('Coalesce', String(plan.partitions));
    case 'broadcast':
      return plain(
        'BroadcastExchange',
        plan.keys.length > 0
          ? `HashedRelationBroadcastMode(List(${texts(plan.keys).join(', ')}),false)`
          : 'IdentityBroadcastMode',
      );
  }
}

export function logicalText(plan: LogicalPlan): string {
  const columns = listOf(plan.output);
  switch (plan.kind) {
    case 'scan': {
      const { kind, detail } = plan.origin;
      if (kind === 'range') return `Range (${detail})`;
      const names = {
        local: 'LocalRelation',
        rdd: 'LogicalRDD',
        file: 'Relation',
        cache: 'InMemoryRelation',
        checkpoint: 'Checkpoint',
        pinned: 'Pinned',
        stage: 'QueryStage',
      };
      return `${names[kind]} ${columns} ${detail}`.trimEnd();
    }
    case 'project':
      return `Project ${list(definitions(plan.expressions, plan.output))}`;
    case 'filter':
      return `Filter ${explainExpression(plan.condition)}`;
    case 'aggregate':
      return `Aggregate ${listOf(plan.keys)}, ${list(definitions([...plan.keys, ...plan.aggregates], plan.output))}`;
    case 'join':
      return `Join ${[JOIN_NAMES[plan.type], ...texts(plan.condition ? [plan.condition] : [])].join(', ')}`;
    case 'window':
      return `Window ${windowText(plan)}`;
    case 'sort':
      return `Sort ${list(orderTexts(plan.orders))}, ${!plan.isLocal}`;
    case 'offset':
      return `Offset ${plan.count}`;
    case 'limit':
      return `GlobalLimit ${plan.count}`;
    case 'explode':
      return `Generate ${generatorText(plan)}, ${listOf([plan.element])}`;
    case 'generate':
      return `Project ${generatedText(plan)}`;
    case 'expand':
      return `Expand ${list(plan.projections.map(listOf))}, ${columns}`;
    case 'repartition':
      if (plan.keys.length === 0) return `Repartition ${plan.count}, true`;
      return `RepartitionByExpression ${listOf(plan.keys)}${plan.count === null ? '' : `, ${plan.count}`}`;
    case 'coalesce':
      return `Repartition ${plan.count}, false`;
    case 'hint':
      return `ResolvedHint (strategy=${plan.hint})`;
    case 'pinned':
      return 'Pinned';
    case 'union':
      return 'Union';
  }
}

function generatorText({
  array,
  isOuter,
  hasPosition,
}: Omit<Extract<LogicalPlan, { kind: 'explode' }>, 'child'>): string {
  return `${hasPosition ? 'pos' : ''}explode${isOuter ? '_outer' : ''}(${explainExpression(array)})`;
}

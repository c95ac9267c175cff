/** Lays plans out as Spark's `explain` does. */

import { counted } from '../../core/counted.ts';
import { formatBytes } from '../../core/limits.ts';
import { childPlansOf, type LogicalPlan } from './logical.ts';
import { logicalText, operatorText } from './operator-text.ts';
import type { JoinStrategy, PhysicalPlan, Size } from './physical.ts';

export type ExplainMode = 'simple' | 'extended' | 'formatted' | 'cost';

export const EXPLAIN_MODES: readonly ExplainMode[] = ['simple', 'extended', 'formatted', 'cost'];

function inputsOf(plan: PhysicalPlan): readonly PhysicalPlan[] {
  if (plan.kind === 'scan') return plan.read.plan ? [plan.read.plan] : [];
  return plan.kind === 'join'
    ? [plan.left, plan.right]
    : plan.kind === 'union'
      ? plan.children
      : [plan.child];
}

function tree<Node>(
  root: Node,
  children: (node: Node) => readonly Node[],
  label: (node: Node) => string,
): string {
  const lines: string[] = [];
  const draw = (node: Node, lead: string, indent: string): void => {
    lines.push(`${lead}${label(node)}\n`);
    for (const [index, child] of children(node).entries()) {
      const isLast = index === children(node).length - 1;
      draw(child, `${indent}${isLast ? '+- ' : ':- '}`, `${indent}${isLast ? '   ' : ':  '}`);
    }
  };
  draw(root, '', '');
  return lines.join('');
}

function simpleLabel(node: PhysicalPlan): string {
  const { name, summary } = operatorText(node);
  return node.kind === 'aggregate' || node.kind === 'top'
    ? `${name}${summary}`
    : `${name} ${summary}`.trimEnd();
}

function simple(plan: PhysicalPlan): string {
  return `== Physical Plan ==\n${tree(plan, inputsOf, simpleLabel)}`;
}

const REASONS: Record<JoinStrategy['reason'], string> = {
  hint: 'by hint',
  measured: 'the build side was measured to be small',
  estimated: 'the build side is estimated to be small',
  'too-large': 'no side that could be broadcast is small',
  'full-join': 'a full join cannot broadcast',
  'no-key': 'the condition has no equality',
};

function sizeText(size: Size): string {
  return size
    ? `${counted(Math.round(size.rows), 'row')}, ${formatBytes(Math.round(size.bytes))}`
    : 'unknown';
}

/** A plan with each join's sizes, and the reason for its strategy. */
export function costText(plan: PhysicalPlan): string {
  return tree(plan, inputsOf, (node) => {
    if (node.kind !== 'join') return simpleLabel(node);
    const sizes = Object.entries(node.sizes).map(([name, size]) => `${name}: ${sizeText(size)}`);
    return `${simpleLabel(node)} (${[REASONS[node.reason], ...sizes].join('; ')})`;
  });
}

function formatted(plan: PhysicalPlan): string {
  const numbers = new Map<PhysicalPlan, number>();
  const visit = (node: PhysicalPlan): void => {
    inputsOf(node).forEach(visit);
    if (!numbers.has(node)) numbers.set(node, numbers.size + 1);
  };
  visit(plan);
  const nameOf = (node: PhysicalPlan) => operatorText(node).name.replace(/^FileScan/, 'Scan');
  const label = (node: PhysicalPlan) =>
    [nameOf(node), operatorText(node).suffix, `(${numbers.get(node)})`].filter(Boolean).join(' ');
  const sections = [...numbers].map(
    ([node, number]) => `${[`(${number}) ${nameOf(node)}`, ...operatorText(node).details].join('\n')}\n\n`,
  );
  return `== Physical Plan ==\n${tree(plan, inputsOf, label)}\n\n${sections.join('')}`;
}

export interface Plans {
  readonly analyzed: LogicalPlan;
  readonly optimized: LogicalPlan;
  readonly physical: PhysicalPlan;
  /** The {@link costText} of the plan that the latest action came to, if it adapted. */
  readonly adapted?: string;
}

/** What `explain` prints. `schema` lists the result's columns, such as `id: bigint`. */
export function explainText(
  { analyzed, optimized, physical, adapted }: Plans,
  mode: ExplainMode,
  schema: string,
): string {
  if (mode === 'formatted') return formatted(physical);
  if (mode === 'cost')
    return `== Physical Plan ==\n${costText(physical)}\n${adapted ? `== Final Plan ==\n${adapted}\n` : ''}`;
  if (mode === 'simple') return `${simple(physical)}\n`;
  // Names are resolved at each transformation, so the parsed plan is already the analyzed one.
  const written = tree(analyzed, childPlansOf, logicalText);
  return [
    `== Parsed Logical Plan ==\n${written}`,
    `== Analyzed Logical Plan ==\n${schema}\n${written}`,
    `== Optimized Logical Plan ==\n${tree(optimized, childPlansOf, logicalText)}`,
    simple(physical),
  ].join('\n');
}

/** Lays plans out as Spark's `explain` does. */

import { childPlansOf, type LogicalPlan } from './logical.ts';
import { logicalText, operatorText } from './operator-text.ts';
import type { PhysicalPlan } from './physical.ts';

export type ExplainMode = 'simple' | 'extended' | 'formatted';

export const EXPLAIN_MODES: readonly ExplainMode[] = ['simple', 'extended', 'formatted'];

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

function simple(plan: PhysicalPlan): string {
  const label = (node: PhysicalPlan): string => {
    const { name, summary } = operatorText(node);
    return node.kind === 'aggregate' || node.kind === 'top'
      ? `${name}${summary}`
      : `${name} ${summary}`.trimEnd();
  };
  return `== Physical Plan ==\n${tree(plan, inputsOf, label)}`;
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
}

/** What `explain` prints. `schema` lists the result's columns, such as `id: bigint`. */
export function explainText(
  { analyzed, optimized, physical }: Plans,
  mode: ExplainMode,
  schema: string,
): string {
  if (mode === 'formatted') return formatted(physical);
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

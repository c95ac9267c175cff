/** The lineage as people read it. */

import type { RddNode, Shuffle } from './lineage.ts';

const MAX_NAMED_OPERATORS = 5;

/** The operators of a stage, such as "textFile → flatMap → reduceByKey". */
export function stageName(rdd: RddNode, shuffle: Shuffle | undefined): string {
  const names = shuffle ? [shuffle.operator] : [];
  for (
    let node: RddNode | undefined = rdd;
    node;
    node = node.parents.length === 1 ? node.parents[0] : undefined
  ) {
    const name = node.name ?? node.operator;
    if (name !== names.at(-1)) names.push(name);
  }
  if (names.length > MAX_NAMED_OPERATORS) names.splice(3, names.length - 4, '…');
  return names.reverse().join(' → ');
}

/** One line for each RDD, laid out as Spark does: a shuffle or a second parent starts a new branch. */
export function debugString(root: RddNode): string {
  const lines: string[] = [];
  const shown = new Set<RddNode>();
  const toShow: [node: RddNode, indent: string, startsBranch: boolean][] = [[root, '', true]];
  for (let next = toShow.pop(); next; next = toShow.pop()) {
    const [node, indent, startsBranch] = next;
    const lead = startsBranch
      ? `${indent ? `${indent.slice(0, -2)}+-` : ''}(${node.partitions}) `
      : `${indent} |  `;
    const notes = `${node.isPersisted ? ' [cached]' : ''}${shown.has(node) ? ' (as above)' : ''}`;
    lines.push(`${lead}${node.name ? `${node.name} ` : ''}${node.operator}[${node.id}]${notes}`);
    if (shown.has(node)) continue;
    shown.add(node);
    const branches = node.shuffles.length > 0 || node.parents.length > 1;
    const origin = node.checkpoint?.origin;
    const inputs = [...(origin ? [origin] : node.parents), ...node.shuffles.map(({ parent }) => parent)];
    for (const input of inputs.reverse()) toShow.push([input, branches ? `${indent}   ` : indent, branches]);
  }
  return lines.join('\n');
}

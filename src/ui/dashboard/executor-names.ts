import type { History } from '../../driver/history/history.ts';

export type NameOf = (executorId: string) => string;

/** Gives each executor a distinct name. Peers that chose the same one are numbered in the order of joining. */
export function executorNames({ executors }: History): NameOf {
  const uses = new Map<string, number>();
  for (const { joined } of executors.values()) uses.set(joined.name, (uses.get(joined.name) ?? 0) + 1);
  return (id) => {
    const executor = executors.get(id);
    if (!executor) return 'a peer that has left';
    const { name } = executor.joined;
    return name.trim() && uses.get(name) === 1 ? name : `${name} #${executor.ordinal}`.trim();
  };
}

/** The pixels that executors' names take at the left of a canvas of that width. */
export function roomForNames(width: number): number {
  return width < 480 ? 72 : 116;
}

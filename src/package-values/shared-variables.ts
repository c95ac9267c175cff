/** Keeps a variable shared between the copies of the functions that shared it, where one of them assigns to it. */
import type { Assignable, Closure } from './closure.ts';
import type { Borrowing, Ref } from './format.ts';

/** One function's mention of a variable. */
interface Mention extends Assignable {
  node: Ref;
  closure: Closure;
  index: number;
  isWriter: boolean;
  /** Whether its function has the variable itself. Undefined until its batch is settled. */
  isHolder?: boolean;
}

class Probe {
  readonly mentions: Mention[] = [];
}

/** Puts a probe in the variable of each writer for a moment, and sees who reads it. */
function groupByProbing(mentions: readonly Mention[]): Mention[][] {
  const probes: Probe[] = [];
  const undo: (() => void)[] = [];
  try {
    for (const { write, closure, index } of mentions) {
      const value = closure.read(index);
      if (!write || value instanceof Probe) continue;
      const probe = new Probe();
      write(probe);
      undo.push(() => write(value));
      probes.push(probe);
    }
    for (const mention of mentions) {
      const value = mention.closure.read(mention.index);
      if (value instanceof Probe) value.mentions.push(mention);
    }
  } finally {
    for (const step of undo) step();
  }
  return probes.map((probe) => probe.mentions);
}

/** The first closure of each text shares one variable, the second of each another, and so on. */
function groupByTurn(mentions: readonly Mention[]): Mention[][] {
  const groups: Mention[][] = [];
  const turns = new Map<string, number>();
  for (const mention of mentions) {
    const turn = turns.get(mention.closure.site.source) ?? 0;
    turns.set(mention.closure.site.source, turn + 1);
    groups[turn] ??= [];
    groups[turn].push(mention);
  }
  return groups;
}

function byVariable(mentions: Mention[]): Mention[][] {
  if (mentions.some(({ write }) => write)) return groupByProbing(mentions);
  return mentions[0]?.isPerClosure ? groupByTurn(mentions) : [mentions];
}

export class SharedVariables {
  readonly #byKey = new Map<string, Mention[]>();
  readonly #unsettled = new Set<Mention[]>();

  add(node: Ref, closure: Closure, index: number): void {
    const assignable = closure.assignable(index);
    if (!assignable) return;
    const { names, writes } = closure.site;
    const mentions = this.#byKey.get(assignable.key) ?? [];
    const isWriter = writes?.includes(names[index] as string) ?? false;
    mentions.push({ ...assignable, node, closure, index, isWriter });
    this.#byKey.set(assignable.key, mentions);
    this.#unsettled.add(mentions);
  }

  /** Says which of the functions that were added since the last call must borrow a variable, and from whom. */
  settle(): Borrowing[] {
    const borrowings: Borrowing[] = [];
    for (const mentions of this.#unsettled) {
      const mayBeShared = mentions.length > 1 && mentions.some(({ isWriter }) => isWriter);
      for (const sharers of mayBeShared ? byVariable(mentions) : []) {
        const writer = sharers.find(({ isWriter }) => isWriter);
        if (!writer) continue;
        if (!sharers.some(({ isHolder }) => isHolder)) writer.isHolder = true;
        const holders = sharers
          .filter(({ isHolder }) => isHolder)
          .map(({ node, index }): [Ref, number] => [node, index]);
        for (const mention of sharers.filter(({ isHolder }) => isHolder === undefined)) {
          mention.isHolder = false;
          borrowings.push({
            node: mention.node,
            name: mention.closure.site.names[mention.index] as string,
            holders,
          });
        }
      }
      for (const mention of mentions) mention.isHolder ??= true;
    }
    this.#unsettled.clear();
    return borrowings;
  }
}

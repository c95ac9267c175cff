/** Finds the accumulator updates that lie behind stored partitions, so that reusing those can count them. */

import { type RddNode, Shuffle, type UpdateSite, type UpdateTrail, type WideInput } from './lineage.ts';

type Place = readonly [RddNode, number];

/** What one run of narrow dependencies holds, and what it leads on to. */
interface Reach {
  readonly sites: UpdateSite[];
  readonly wideInputs: Set<WideInput>;
  /** The wide parts of the trails of the checkpoints that it reads. */
  readonly inherited: Set<readonly UpdateSite[]>;
}

/** It remembers each wide input, so the trails that it gives share their wide parts by identity. */
export class TrailFinder {
  readonly #wide = new WeakMap<WideInput, Reach>();

  /** Everything that is asked about must have been computed. */
  behind(places: readonly Place[], wideInputs: readonly WideInput[] = []): UpdateTrail {
    const first = reachOf([...places]);
    const wide = first.inherited;
    const inputs = new Set([...wideInputs, ...first.wideInputs]);
    for (const input of inputs) {
      const reach = this.#wide.get(input) ?? wideReachOf(input);
      this.#wide.set(input, reach);
      if (reach.sites.length > 0) wide.add(reach.sites);
      for (const sites of reach.inherited) wide.add(sites);
      for (const further of reach.wideInputs) inputs.add(further);
    }
    return { narrow: first.sites, wide: [...wide] };
  }
}

function wideReachOf(input: WideInput): Reach {
  const rdd = input instanceof Shuffle ? input.parent : input;
  const places = Array.from({ length: rdd.partitions }, (_, partition): Place => [rdd, partition]);
  const hasOwn = input !== rdd && input.counted.accumulators.size > 0;
  const own = hasOwn ? places.map(([, partition]): UpdateSite => [input.counted, partition]) : [];
  return reachOf(places, own);
}

function reachOf(toVisit: Place[], sites: UpdateSite[] = []): Reach {
  const reach: Reach = { sites, wideInputs: new Set(), inherited: new Set() };
  // Lineage that forks and meets again has exponentially many paths.
  const seen = new Set<string>();
  const isNew = (id: number, partition: number): boolean => seen.size < seen.add(`${id} ${partition}`).size;
  for (let next = toVisit.pop(); next; next = toVisit.pop()) {
    const [{ checkpoint }, partition] = next;
    const trail = checkpoint?.stored.get(partition)?.trail;
    if (trail) {
      for (const site of trail.narrow) if (isNew(site[0].id, site[1])) sites.push(site);
      for (const each of trail.wide) reach.inherited.add(each);
      continue;
    }
    const node = checkpoint?.origin ?? next[0];
    if (!isNew(node.id, partition)) continue;
    if (node.counted.accumulators.size > 0) sites.push([node.counted, partition]);
    for (const parent of node.parentsOf(partition)) toVisit.push(parent);
    for (const input of [...node.shuffles, ...node.collected]) reach.wideInputs.add(input);
  }
  return reach;
}

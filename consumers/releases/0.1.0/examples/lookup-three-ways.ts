// One lookup done three ways, with the time and bytes of each: a captured table, a broadcast, a shuffle join.
//
//   tabcluster run examples/lookup-three-ways.ts
//
// The table is over 1 MiB, so the captured one becomes a broadcast by itself, with a warning. Expect the first
// two ways to be close. The join has to move every order.

const PRODUCTS = 100_000;
const ORDERS = 500_000;
const RUNS = 3;

const entries = Array.from({ length: PRODUCTS }, (_, id): [string, number] => [
  `product ${id}`,
  1 + (id % 100),
]);
const orders = sc
  .range(ORDERS)
  .map((id): [string, number] => [`product ${(id * 7919) % PRODUCTS}`, 1 + (id % 3)]);

const ways: Record<string, (prices: Map<string, number>) => Promise<number>> = {
  captured: (prices) => orders.map(([product, count]) => (prices.get(product) ?? 0) * count).sum(),
  broadcast(prices) {
    const shared = sc.broadcast(prices);
    return orders.map(([product, count]) => (shared.value.get(product) ?? 0) * count).sum();
  },
  join: (prices) =>
    orders
      .join(sc.parallelize(prices))
      .map(([, [count, price]]) => price * count)
      .sum(),
};

async function measure(way: string, run: number) {
  // An entry of its own keeps a run from finding the table of an earlier one already decoded in the workers.
  const prices = new Map(entries).set(`unsold ${way} ${run}`, 0);
  const before = await sc.status();
  const start = performance.now();
  const revenue = await ways[way](prices);
  const ms = Math.round(performance.now() - start);
  const after = await sc.status();
  const sent = after.broadcasts.filter(({ id }) => !before.broadcasts.some((earlier) => earlier.id === id));
  return {
    way,
    revenue,
    ms,
    // Both are before compression, so that they compare.
    broadcastBytes: sent.reduce((total, { rawBytes }) => total + rawBytes, 0),
    shuffleBytes: after.shuffleBytes - before.shuffleBytes,
  };
}

// The ways take turns and each reports its median, so that none pays alone for warming up.
const results: Awaited<ReturnType<typeof measure>>[] = [];
for (let run = 0; run < RUNS; run++) {
  for (const way of Object.keys(ways)) results.push(await measure(way, run));
}
results.sort((a, b) => a.ms - b.ms);
display(Object.keys(ways).map((way) => results.filter((result) => result.way === way)[RUNS >> 1]));

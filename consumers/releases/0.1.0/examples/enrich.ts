// Enrich transactions from a broadcast product catalogue.
//
//   tabcluster run examples/enrich.ts

const catalogue = sc.broadcast(
  new Map([
    [0, { name: 'tea', category: 'drinks', cents: 300 }],
    [1, { name: 'coffee', category: 'drinks', cents: 450 }],
    [2, { name: 'jam', category: 'food', cents: 500 }],
    [3, { name: 'bread', category: 'food', cents: 250 }],
    [4, { name: 'soap', category: 'household', cents: 120 }],
  ]),
  { name: 'catalogue' },
);

// One product in six is missing from the catalogue.
const transactions = sc.range(60_000).map((id) => ({ id, productId: id % 6, quantity: 1 + (id % 5) }));

// Each worker has the catalogue, so the transactions meet it where they are, with no shuffle.
const enriched = transactions.map(({ id, productId, quantity }) => {
  const { name = 'unknown', category = 'unknown', cents = 0 } = catalogue.value.get(productId) ?? {};
  return { id, name, category, quantity, cents: cents * quantity };
});
display(await enriched.take(3));

const revenue = await enriched
  .map(({ category, cents }): [string, number] => [category, cents])
  .reduceByKey((a, b) => a + b)
  .sortByKey()
  .collect();
display(revenue.map(([category, cents]) => ({ category, revenue: cents / 100 })));

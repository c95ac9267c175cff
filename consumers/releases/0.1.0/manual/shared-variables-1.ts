const prices = sc.broadcast(new Map([['tea', 3]]), { name: 'prices' });
const orders = sc.parallelize([{ item: 'tea', count: 2 }, { item: 'jam', count: 1 }]);
console.log(await orders.map(({ item, count }) => (prices.value.get(item) ?? 0) * count).sum());
await prices.destroy();

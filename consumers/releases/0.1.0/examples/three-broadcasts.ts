// Three broadcasts in one pipeline: country names, currency rates and tax rates. The rates are made up.
//
//   tabcluster run examples/three-broadcasts.ts

const countryNames = sc.broadcast({ DE: 'Germany', GB: 'Britain', JP: 'Japan' }, { name: 'country names' });
const dollarsPer = sc.broadcast({ EUR: 1.1, GBP: 1.25, JPY: 0.007 }, { name: 'currency rates' });
const taxRates = sc.broadcast({ DE: 0.19, GB: 0.2, JP: 0.1 }, { name: 'tax rates' });

const MARKETS = [
  { country: 'DE', currency: 'EUR', price: 20 },
  { country: 'GB', currency: 'GBP', price: 16 },
  { country: 'JP', currency: 'JPY', price: 3000 },
] as const;

const orders = sc.range(30_000).map((id) => ({ ...MARKETS[id % MARKETS.length], quantity: 1 + (id % 4) }));

const totals = await orders
  .map(({ country, currency, price, quantity }) => ({
    country,
    net: price * quantity * dollarsPer.value[currency],
  }))
  .map(({ country, net }) => ({ country, net, tax: net * taxRates.value[country] }))
  .map(({ country, ...dollars }): [string, typeof dollars] => [countryNames.value[country], dollars])
  .reduceByKey((a, b) => ({ net: a.net + b.net, tax: a.tax + b.tax }))
  .sortByKey()
  .collect();

display(totals.map(([country, { net, tax }]) => ({ country, net: Math.round(net), tax: Math.round(tax) })));

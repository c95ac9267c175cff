import { mountDashboard } from '../node_modules/tabcluster/dist/standalone/dashboard.js';
import { closure, createContext } from '../node_modules/tabcluster/dist/standalone/index.js';
import { createSession } from '../node_modules/tabcluster/dist/standalone/sql.js';

class Sale {
  constructor(line) {
    [this.item, this.count] = line.split(' ');
  }

  costAt(price) {
    return price * this.count;
  }
}

async function report(sc) {
  const prices = sc.broadcast(new Map(Object.entries({ tea: 3, jam: 5 })));
  const unknown = sc.accumulator(0);
  const revenue = await sc
    .textFile(new Blob(['tea 2\njam 1\nsoap 4\ntea 1\n']), 2)
    .flatMap(
      closure({ prices, unknown, Sale }, ({ prices, unknown, Sale }) => (line) => {
        const sale = new Sale(line);
        if (prices.value.has(sale.item)) return [[sale.item, sale.costAt(prices.value.get(sale.item))]];
        unknown.add(1);
        return [];
      }),
    )
    .reduceByKey((a, b) => a + b)
    .collectAsMap();
  const table = await createSession(sc).read.csv(new Blob(['item,count\ntea,2\njam,1\n']));
  const rows = await table.filter('count > 1').collect();
  return { revenue: Object.fromEntries(revenue), unknown: unknown.value, rows };
}

globalThis.app = {
  async start(options) {
    this.sc = await createContext({ workers: 1, ...options });
    mountDashboard(document.body, this.sc);
  },
  report() {
    return report(this.sc);
  },
};

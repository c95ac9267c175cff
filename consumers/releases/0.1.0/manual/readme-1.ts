import { createContext } from 'tabcluster';

const sc = await createContext();
const prices = sc.broadcast(new Map([['tea', 3], ['jam', 5]]));
const unknown = sc.accumulator(0);

const revenue = await sc
  .parallelize<[string, number]>([['tea', 2], ['jam', 1], ['soap', 4], ['tea', 1]])
  .flatMap(([item, count]): [string, number][] => {
    const price = prices.value.get(item); // an ordinary closure, and a synchronous read
    if (price !== undefined) return [[item, price * count]];
    unknown.add(1);
    return [];
  })
  .reduceByKey((a, b) => a + b)
  .collectAsMap();

console.log(`tea ${revenue.get('tea')}, jam ${revenue.get('jam')}, unknown ${unknown.value}`);

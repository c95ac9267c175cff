// Count invalid records with an accumulator and a broadcast set of valid regions.
//
//   tabcluster run examples/invalid-records.ts

const validRegions = sc.broadcast(new Set(['north', 'south', 'east', 'west']), { name: 'valid regions' });
const invalid = sc.accumulator(0, { name: 'invalid records' });

const TYPED_REGIONS = ['north', 'south', 'east', 'west', 'north', 'nroth', 'south', ''];
const sales = sc.range(80_000).map((id) => ({ id, region: TYPED_REGIONS[id % TYPED_REGIONS.length] }));

const valid = sales.filter(({ region }) => {
  if (validRegions.value.has(region)) return true;
  invalid.add(1);
  return false;
});

const byRegion = await valid.map(({ region }) => region).countByValue();
display([...byRegion].map(([region, sales]) => ({ region, sales })));

// This second action runs the filter again. Each invalid record still counts once.
console.log(`valid records: ${await valid.count()}`);
console.log(`invalid records: ${invalid.value}`);

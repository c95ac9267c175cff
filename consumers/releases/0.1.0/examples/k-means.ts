// An iterative job: k-means broadcasts its centres anew each round, and frees them when the round is over.
//
//   tabcluster run examples/k-means.ts

type Point = [x: number, y: number];

const MAX_ROUNDS = 20;
const TOLERANCE = 1e-6;
const TRUE_CENTRES: Point[] = [
  [0, 0],
  [6, 1],
  [3, 7],
];

const distance = (a: Point, b: Point) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function nearest(centres: Point[], point: Point): number {
  const distances = centres.map((centre) => distance(centre, point));
  return distances.indexOf(Math.min(...distances));
}

// A square cloud around each true centre. Every round reads the points, so they are cached.
const points = sc
  .range(30_000)
  .map((index): Point => {
    const [x, y] = TRUE_CENTRES[index % TRUE_CENTRES.length];
    return [x + ((index * Math.SQRT2) % 4) - 2, y + ((index * Math.sqrt(3)) % 4) - 2];
  })
  .cache();

let centres: Point[] = [
  [2, 2],
  [3, 2],
  [3, 3],
];
for (let round = 1, moved = Number.POSITIVE_INFINITY; round <= MAX_ROUNDS && moved > TOLERANCE; round++) {
  const current = sc.broadcast(centres, { name: `centres of round ${round}` });
  const means = await points
    .map(([x, y]): [number, { x: number; y: number; count: number }] => [
      nearest(current.value, [x, y]),
      { x, y, count: 1 },
    ])
    .reduceByKey((a, b) => ({ x: a.x + b.x, y: a.y + b.y, count: a.count + b.count }), { partitions: 1 })
    .mapValues(({ x, y, count }): Point => [x / count, y / count])
    .collectAsMap();
  await current.destroy();

  // A centre that no point chose stays where it is.
  const next = centres.map((centre, index) => means.get(index) ?? centre);
  moved = Math.max(...next.map((centre, index) => distance(centre, centres[index])));
  centres = next;
  console.log(`round ${round}: moved ${moved.toFixed(4)}`);
}

display(centres.map(([x, y]) => ({ x: Number(x.toFixed(3)), y: Number(y.toFixed(3)) })));
const { broadcasts } = await sc.status();
console.log(`live broadcasts: ${broadcasts.filter(({ state }) => state === 'live').length}`);

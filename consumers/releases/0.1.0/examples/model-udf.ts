// A broadcast model, called from a DataFrame through a udf that returns an array.
//
//   tabcluster run --example model-udf

class NearestNeighbours {
  constructor(private readonly points: [x: number, y: number][]) {}

  /** The positions of the `count` points that are nearest, nearest first. */
  nearest(x: number, y: number, count: number): number[] {
    return this.points
      .map(([pointX, pointY], position) => ({ position, distance: Math.hypot(pointX - x, pointY - y) }))
      .sort((a, b) => a.distance - b.distance)
      .slice(0, count)
      .map(({ position }) => position);
  }
}

// A grid of 10 by 10, in which point 34 is at (4, 3).
const grid = Array.from({ length: 100 }, (_, position): [number, number] => [
  position % 10,
  Math.floor(position / 10),
]);
const model = sc.broadcast(new NearestNeighbours(grid), { name: 'model' });
const neighbours = F.udf((x: number, y: number) => model.value.nearest(x, y, 3), 'array<integer>');

const queries = await spark.createDataFrame([
  { id: 1, x: 0.1, y: 0.2 },
  { id: 2, x: 4.3, y: 2.9 },
  { id: 3, x: 8.8, y: 9.4 },
]);

const answered = queries.withColumn('neighbours', neighbours('x', 'y'));
answered.printSchema();
await answered.show();

// Broadcast a nearest-neighbours model that is a class instance. Its methods go with it.
//
//   tabcluster run examples/nearest-neighbours.ts

interface Sample {
  x: number;
  y: number;
  label: string;
}

class NearestNeighbours {
  constructor(
    readonly samples: Sample[],
    readonly k: number,
  ) {}

  /** The commonest label among the k nearest samples. */
  predict(x: number, y: number): string {
    const nearest = this.samples
      .map((sample) => ({ label: sample.label, distance: (sample.x - x) ** 2 + (sample.y - y) ** 2 }))
      .sort((a, b) => a.distance - b.distance)
      .slice(0, this.k);
    const votes = new Map<string, number>();
    for (const { label } of nearest) votes.set(label, (votes.get(label) ?? 0) + 1);
    return [...votes].reduce((best, next) => (next[1] > best[1] ? next : best))[0];
  }
}

/** Points spread evenly over the unit square, labelled by whether they lie in a circle. */
function sampleAt(index: number): Sample {
  const [x, y] = [(index * Math.SQRT2) % 1, (index * Math.sqrt(3)) % 1];
  return { x, y, label: Math.hypot(x - 0.5, y - 0.5) < 0.4 ? 'inside' : 'outside' };
}

const training = await sc.range(500).map(sampleAt).collect();
const model = sc.broadcast(new NearestNeighbours(training, 5), { name: 'model' });

const confusion = await sc
  .range(500, 5500)
  .map(sampleAt)
  .map(({ x, y, label }): [string[], number] => [[label, model.value.predict(x, y)], 1])
  .reduceByKey((a, b) => a + b)
  .sortByKey()
  .collect();

display(confusion.map(([[actual, predicted], points]) => ({ actual, predicted, points })));

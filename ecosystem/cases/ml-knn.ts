import KNN from 'ml-knn';
import type { Context } from 'tabcluster';

const point = (n: number) => [Math.sin(n), Math.cos(n * 3), Math.sin(n * 7)];
const TRAINING = Array.from({ length: 500 }, (_, n) => point(n));
const LABELS = TRAINING.map(([x, y]) => (x > y ? 'above' : 'below'));
const QUERIES = Array.from({ length: 20 }, (_, n) => point(n + 0.5));

export const alone = () => new KNN(TRAINING, LABELS, { k: 3 }).predict(QUERIES);

export function job(sc: Context) {
  const knn = sc.broadcast(new KNN(TRAINING, LABELS, { k: 3 }));
  return sc
    .parallelize(QUERIES, 3)
    .map((query) => knn.value.predict(query))
    .collect();
}

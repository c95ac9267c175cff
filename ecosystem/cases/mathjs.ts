import { add, format, sqrt } from 'mathjs';
import type { Context } from 'tabcluster';

const NUMBERS = [-4, -9, -2, 16];

export const alone = () => [
  NUMBERS.map((n) => format(sqrt(n))),
  format(NUMBERS.map((n) => sqrt(n)).reduce((a, b) => add(a, b))),
];

export async function job(sc: Context) {
  const roots = sc.parallelize(NUMBERS, 2).map((n) => sqrt(n));
  const total = await roots.repartition(1).reduce((a, b) => add(a, b));
  return [(await roots.collect()).map((root) => format(root)), format(total)];
}

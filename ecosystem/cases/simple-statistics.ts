import { linearRegression, linearRegressionLine } from 'simple-statistics';
import type { Context } from 'tabcluster';

const POINTS = [
  [0, 1],
  [1, 3.5],
  [2, 4.5],
  [3, 8],
];
const XS = [-1, 0.5, 10];

export const alone = () => XS.map(linearRegressionLine(linearRegression(POINTS)));

export function job(sc: Context) {
  const line = linearRegressionLine(linearRegression(POINTS));
  return sc
    .parallelize(XS, 2)
    .map((x) => line(x))
    .collect();
}

import { inverse, Matrix } from 'ml-matrix';
import type { Context } from 'tabcluster';

const ROWS = [
  [2, 1],
  [1, 3],
];
const VECTORS = [
  [1, 0],
  [4, 5],
  [-2, 0.5],
];

const solve = (matrix: Matrix, vector: number[]) => inverse(matrix).mmul(Matrix.columnVector(vector));

export const alone = () => VECTORS.map((vector) => solve(new Matrix(ROWS), vector).to1DArray());

export async function job(sc: Context) {
  const matrix = sc.broadcast(new Matrix(ROWS));
  const solutions = await sc
    .parallelize(VECTORS, 2)
    .map((vector) => solve(matrix.value, vector))
    .collect();
  return solutions.map((solution) => solution.to1DArray());
}

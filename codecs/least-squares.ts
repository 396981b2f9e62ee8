/**
 * Solves normal equations by Cholesky's method. Row i holds the lower triangle, and the right side at `size`. The
 * ridge pulls towards zero whatever the data leave open.
 */
export function solveNormalEquations(rows: readonly Float64Array[], ridge: number): number[] {
  const size = rows.length;
  const lower = rows.map((row) => [...row]);
  for (const [i, row] of lower.entries()) {
    row[i] += ridge;
    for (let j = 0; j <= i; j++) {
      for (let k = 0; k < j; k++) row[j] -= row[k] * lower[j][k];
      row[j] = i === j ? Math.sqrt(Math.max(row[j], ridge)) : row[j] / lower[j][j];
    }
    for (let k = 0; k < i; k++) row[size] -= row[k] * lower[k][size];
    row[size] /= row[i];
  }
  const solution = lower.map((row) => row[size]);
  for (let i = size - 1; i >= 0; i--) {
    for (let k = i + 1; k < size; k++) solution[i] -= lower[k][i] * solution[k];
    solution[i] /= lower[i][i];
  }
  return solution;
}

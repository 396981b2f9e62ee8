import { FEATURES, features, Neighbours, Real } from './shared/neighbours';
import { Bits, Cell } from './shared/types';

/** Numbers a run of a frame's values in the chunk's picture, where a null is -1. Gives the next number. */
export function numberRun(valid: usize, from: i32, length: i32, first: i32, slots: usize): i32 {
  let next = first;
  for (let at = 0; at < length; at++) if (Bits.has(valid, from + at)) Cell.set<i32>(slots, at, next++);
  return next;
}

/**
 * Adds up the normal equations of each case: FEATURES rows of FEATURES + 2 doubles, of which the lower triangle and
 * the last column but one count. A cell weighs less where the picture is busy, or errors there would drown the rest.
 */
export function accumulate(
  keys: usize,
  slots: usize,
  planes: i32,
  rows: i32,
  columns: i32,
  floatBytes: i32,
  shift: i32,
  every: i32,
  reals: usize,
  equations: usize,
): void {
  for (let z = 0, cell = 0, skipped = 0; z < planes; z++) {
    for (let y = 0; y < rows; y++) {
      for (let x = 0; x < columns; x++, cell++) {
        const base = Cell.get<f64>(reals, cell - Neighbours.nearest(x, y, z, columns, rows * columns));
        const slot = Cell.get<i32>(slots, cell);
        const value = slot < 0 ? base : Real.of(Cell.get<i64>(keys, slot), floatBytes, shift, base);
        Cell.set<f64>(reals, cell, value);
        if (slot < 0 || (x > 0 && y > 0 && ++skipped < every)) continue;
        skipped = 0;
        Neighbours.gather(reals, cell, x, y, z, columns, rows, base);
        let energy = (value - base) * (value - base) + (floatBytes === 0 ? 4 : 1e-300);
        for (let at = 0; at < FEATURES; at++)
          energy += <f64>Cell.get<f32>(features, at) * <f64>Cell.get<f32>(features, at);
        let row = equations + <usize>(Neighbours.caseOf(x, y, z) * FEATURES * (FEATURES + 2) * 8);
        for (let at = 0; at < FEATURES; at++, row += (FEATURES + 2) * 8) {
          const weighed = <f64>Cell.get<f32>(features, at) / energy;
          for (let other = 0; other <= at; other += 2) {
            const pair = f64x2.promote_low_f32x4(v128.load64_zero(features + other * 4));
            v128.store(row + other * 8, f64x2.add(v128.load(row + other * 8), f64x2.mul(pair, f64x2.splat(weighed))));
          }
          Cell.set<f64>(row, FEATURES, Cell.get<f64>(row, FEATURES) + weighed * (value - base));
        }
      }
    }
  }
}

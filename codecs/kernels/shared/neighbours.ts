import { Cell } from './types';

// A chunk is seen as planes of rows. Each cell is predicted from sixteen earlier ones, as differences from the
// nearest. Cells in a first column, row or plane lack some of those, so each such case has weights of its own.
export const FEATURES = 16;
export const CASES = 8;
export const features = memory.data(FEATURES * 4, 16);

/** Beyond this a value is no guide to its neighbours, and its square would overflow. */
const LARGEST: f64 = 1e18;

export class Neighbours {
  @inline static caseOf(x: i32, y: i32, z: i32): i32 {
    return <i32>(x === 0) | ((<i32>(y === 0)) << 1) | ((<i32>(z === 0)) << 2);
  }

  /** How far back the nearest earlier cell is. The very first has a spare one before it. */
  @inline static nearest(x: i32, y: i32, z: i32, columns: i32, plane: i32): i32 {
    return x > 0 ? 1 : y > 0 ? columns : z > 0 ? plane : 1;
  }

  @inline static put(feature: i32, reals: usize, cell: i32, base: f64): void {
    Cell.set<f32>(features, feature, <f32>(Cell.get<f64>(reals, cell) - base));
  }

  /** A step that would leave the chunk is not taken. */
  @inline static gather(reals: usize, cell: i32, x: i32, y: i32, z: i32, columns: i32, rows: i32, base: f64): void {
    const plane = rows * columns;
    const west = <i32>(x > 0);
    const farWest = min(x, 2);
    const east = <i32>(x + 1 < columns);
    const near = cell - Neighbours.nearest(x, y, z, columns, plane);
    Neighbours.put(0, reals, x > 1 ? cell - 2 : near, base);
    Neighbours.put(1, reals, x > 2 ? cell - 3 : near, base);
    if (y > 0) {
      const north = cell - columns;
      const farNorth = y > 1 ? north - columns : north;
      Neighbours.put(2, reals, north, base);
      Neighbours.put(3, reals, north - west, base);
      Neighbours.put(4, reals, north + east, base);
      Neighbours.put(5, reals, north - farWest, base);
      Neighbours.put(6, reals, north + min(columns - 1 - x, 2), base);
      Neighbours.put(7, reals, farNorth, base);
      Neighbours.put(8, reals, farNorth - west, base);
      Neighbours.put(9, reals, farNorth + east, base);
    } else {
      for (let feature = 2; feature < 10; feature++) Cell.set<f32>(features, feature, 0);
    }
    if (z > 0) {
      const before = cell - plane;
      const north = y > 0 ? before - columns : before;
      // The plane before counts by its shape, not its level, where this plane has a cell to go by.
      const level = x > 0 || y > 0 ? Cell.get<f64>(reals, near - plane) : base;
      Neighbours.put(10, reals, x > 0 || y > 0 || z === 1 ? before : before - plane, level);
      Neighbours.put(11, reals, north, level);
      Neighbours.put(12, reals, north - west, level);
      Neighbours.put(13, reals, north + east, level);
      Neighbours.put(14, reals, before + east, level);
      Neighbours.put(15, reals, y + 1 < rows ? before + columns : before, level);
    } else {
      for (let feature = 10; feature < FEATURES; feature++) Cell.set<f32>(features, feature, 0);
    }
  }

  @inline static dot(weights: usize): f32 {
    let sums = f32x4.splat(0);
    for (let at: usize = 0; at < <usize>FEATURES * 4; at += 16) {
      sums = f32x4.add(sums, f32x4.mul(v128.load(features + at), v128.load(weights + at)));
    }
    sums = f32x4.add(sums, v128.shuffle<u64>(sums, sums, 1, 1));
    return f32x4.extract_lane(sums, 0) + f32x4.extract_lane(sums, 1);
  }
}

/** Floats are predicted as numbers, not by their bits. `floatBytes` is 0 for keys that are numbers themselves. */
export class Real {
  @inline static of(key: i64, floatBytes: i32, shift: i64, fallback: f64): f64 {
    const magnitude = (key ^ (key >> 63)) << shift;
    let value = <f64>key;
    if (floatBytes !== 0) {
      value = copysign(floatBytes === 4 ? <f64>reinterpret<f32>(<i32>magnitude) : reinterpret<f64>(magnitude), value);
    }
    return abs(value) < LARGEST ? value : fallback;
  }

  @inline static keyOf(value: f64, floatBytes: i32, shift: i64): i64 {
    if (floatBytes === 0) return <i64>nearest(value);
    const size = abs(value);
    const magnitude = floatBytes === 4 ? <i64>reinterpret<i32>(<f32>size) : reinterpret<i64>(size);
    return ((magnitude + (((<i64>1) << shift) >> 1)) >> shift) ^ -(<i64>(value < 0));
  }
}

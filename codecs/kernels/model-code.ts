import { BitStream } from './shared/bit-stream';
import { FEATURES, Neighbours, Real } from './shared/neighbours';
import { EVEN, RangeCoder } from './shared/range-coder';
import { Cell } from './shared/types';

// A residual is coded as its length in bits, counted up or down from the length that its neighbours' errors suggest,
// then its sign and its leading bits. The rest of it goes to a plain stream. A level is such a suggestion, in thirds
// of a bit, and has these states:
const LONGER = 0;
const SHORTER = 8;
const SIGN = 16;
const LEADING = 20;
const REPEAT = 52;
const LEVEL_STATES = 84;
const LEVELS = 3 * 66;

const states = memory.data(LEVELS * LEVEL_STATES * 4, 4);

class Coder {
  @inline static bit(decoding: bool, level: usize, state: i32, bit: bool): bool {
    return RangeCoder.bit(decoding, level + <usize>state * 4, bit);
  }

  @inline static levelOf(expected: f32): i32 {
    // A float's bits are nearly its logarithm.
    return min(LEVELS - 1, (((reinterpret<i32>(expected + 0.125) >> 15) - (124 << 8)) * 3) >> 8);
  }

  @inline static residual(decoding: bool, levelNumber: i32, residual: i64, leansUp: bool): i64 {
    const level = states + <usize>levelNumber * LEVEL_STATES * 4;
    const size = <u64>abs(residual);
    const actual = 64 - <i32>clz(size);
    const expected = min(64, max(1, levelNumber / 3 - 2));
    let length = expected;
    if (Coder.bit(decoding, level, LONGER, actual >= expected)) {
      while (length < 64 && Coder.bit(decoding, level, LONGER + min(7, length - expected + 1), actual > length))
        length++;
    } else {
      length--;
      while (length > 0 && Coder.bit(decoding, level, SHORTER + min(7, expected - length), actual < length)) length--;
    }
    if (length === 0) return 0;
    const negative = Coder.bit(decoding, level, SIGN + <i32>leansUp + 2 * <i32>(length > expected), residual < 0);
    const leading = LEADING + 4 * min(7, max(0, length - expected + 4));
    let value: u64 = 1;
    let left = length - 1;
    for (; left > 0 && value < 4; left--) {
      value = (value << 1) | <u64>Coder.bit(decoding, level, leading + <i32>value, ((size >>> (left - 1)) & 1) !== 0);
    }
    if (!decoding) BitStream.write(size, left);
    value = decoding ? (value << left) | BitStream.read(left) : size;
    return negative ? -(<i64>value) : <i64>value;
  }

  /** `reals`, `errors` and `seen` have a cell for each of the picture, and a zero before. A null repeats its neighbour. */
  @inline static picture(
    decoding: bool,
    keys: usize,
    slots: usize,
    planes: i32,
    rows: i32,
    columns: i32,
    floatBytes: i32,
    shift: i64,
    repeats: bool,
    weights: usize,
    reals: usize,
    errors: usize,
    seen: usize,
  ): void {
    for (let at = 0; at < LEVELS * LEVEL_STATES; at++) Cell.set<u32>(states, at, EVEN);
    const plane = rows * columns;
    for (let z = 0, cell = 0; z < planes; z++) {
      for (let y = 0; y < rows; y++) {
        for (let x = 0; x < columns; x++, cell++) {
          const near = cell - Neighbours.nearest(x, y, z, columns, plane);
          const base = Cell.get<f64>(reals, near);
          const nearKey = Cell.get<i64>(seen, near);
          const slot = Cell.get<i32>(slots, cell);
          if (slot < 0) {
            Cell.set<f64>(reals, cell, base);
            Cell.set<f32>(errors, cell, Cell.get<f32>(errors, near));
            Cell.set<i64>(seen, cell, nearKey);
            continue;
          }
          Neighbours.gather(reals, cell, x, y, z, columns, rows, base);
          const change = Neighbours.dot(weights + <usize>(Neighbours.caseOf(x, y, z) * FEATURES * 4));
          const predicted = abs(base + <f64>change) < 2e18 ? base + <f64>change : base;
          // Going by the nearest key keeps the low bits of keys that a double cannot hold.
          const predictedKey = nearKey + Real.keyOf(predicted, floatBytes, shift) - Real.keyOf(base, floatBytes, shift);

          const north = y > 0 ? cell - columns : near;
          const northWest = x > 0 && y > 0 ? north - 1 : near;
          const northEast = y > 0 && x + 1 < columns ? north + 1 : north;
          const farWest = x > 1 ? cell - 2 : north;
          const before = z > 0 ? cell - plane : y > 1 ? north - columns : x > 2 ? cell - 3 : near;
          const spread =
            <f32>0.22 * (Cell.get<f32>(errors, near) + Cell.get<f32>(errors, north)) +
            <f32>0.14 * (Cell.get<f32>(errors, northWest) + Cell.get<f32>(errors, northEast)) +
            <f32>0.14 * (Cell.get<f32>(errors, farWest) + Cell.get<f32>(errors, before));
          const size = abs(predicted);
          const inKeys = Real.keyOf(size + <f64>spread, floatBytes, shift) - Real.keyOf(size, floatBytes, shift);
          const level = Coder.levelOf(floatBytes === 0 ? spread : <f32>inKeys);

          let key = decoding ? 0 : Cell.get<i64>(keys, slot);
          let repeated = false;
          if (repeats) {
            const northKey = Cell.get<i64>(seen, north);
            const likeness =
              <i32>(nearKey === northKey) |
              ((<i32>(nearKey === Cell.get<i64>(seen, northWest))) << 1) |
              ((<i32>(northKey === Cell.get<i64>(seen, northWest))) << 2) |
              ((<i32>(nearKey === Cell.get<i64>(seen, nearKey === northKey ? northEast : farWest))) << 3);
            const flags = states + <usize>(level - (level % 3)) * LEVEL_STATES * 4;
            repeated = Coder.bit(decoding, flags, REPEAT + likeness, key === nearKey);
            if (repeated) key = nearKey;
            else if (northKey !== nearKey) {
              repeated = Coder.bit(decoding, flags, REPEAT + 16 + likeness, key === northKey);
              if (repeated) key = northKey;
            }
          }
          if (!repeated) {
            const leansUp = floatBytes === 0 ? predicted > nearest(predicted) : change > 0;
            key = predictedKey + Coder.residual(decoding, level, key - predictedKey, leansUp);
          }
          if (decoding) Cell.set<i64>(keys, slot, key);
          const value = Real.of(key, floatBytes, shift, base);
          // The error is smoothed a little, so that more than six cells have a say in a level.
          const error = <f32>abs(value - predicted);
          Cell.set<f64>(reals, cell, value);
          Cell.set<f32>(
            errors,
            cell,
            <f32>0.6 * error + <f32>0.4 * (repeated && error === 0 ? 0 : spread) + <f32>1e-30,
          );
          Cell.set<i64>(seen, cell, key);
        }
      }
    }
  }
}

/** Encodes or decodes the keys. `streams` holds the addresses of the coded and the plain stream, and gets their ends. */
export function code(
  decoding: bool,
  keys: usize,
  slots: usize,
  planes: i32,
  rows: i32,
  columns: i32,
  floatBytes: i32,
  shift: i32,
  repeats: bool,
  weights: usize,
  reals: usize,
  errors: usize,
  seen: usize,
  streams: usize,
): void {
  RangeCoder.open(load<usize>(streams), decoding);
  BitStream.open(load<usize>(streams, 4));
  if (decoding) {
    Coder.picture(true, keys, slots, planes, rows, columns, floatBytes, shift, repeats, weights, reals, errors, seen);
    return;
  }
  Coder.picture(false, keys, slots, planes, rows, columns, floatBytes, shift, repeats, weights, reals, errors, seen);
  store<usize>(streams, RangeCoder.close());
  store<usize>(streams, load<usize>(streams, 4) + BitStream.bytes(), 4);
}

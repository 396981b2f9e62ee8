import {
  Bits,
  BOOL,
  Cell,
  FLOAT4,
  INT2,
  INT4,
  INT8,
  LANES_BASE,
  LANES_BYTES,
  LANES_DATA,
  LANES_SHIFT,
} from './shared/types';

function assignAs<T>(values: usize, count: i32, edges: usize, edgeCount: i32, bins: usize, sizes: usize): void {
  for (let at = 0; at < count; at++) {
    const value = <f64>Cell.get<T>(values, at);
    let bin = 0;
    for (let left = edgeCount; left > 0; left >>>= 1) {
      bin += -(<i32>(Cell.get<f64>(edges, bin + (left >>> 1)) <= value)) & ((left + 1) >>> 1);
    }
    if (value !== value) bin = edgeCount + 1;
    Cell.set<i32>(bins, at, bin);
    Cell.set<i32>(sizes, bin, Cell.get<i32>(sizes, bin) + 1);
  }
}

/** Writes each value's bin, and adds up the bins' sizes. */
export function assign(
  type: i32,
  values: usize,
  count: i32,
  edges: usize,
  edgeCount: i32,
  bins: usize,
  sizes: usize,
): void {
  if (type === BOOL) assignAs<u8>(values, count, edges, edgeCount, bins, sizes);
  else if (type === INT2) assignAs<i16>(values, count, edges, edgeCount, bins, sizes);
  else if (type === INT4) assignAs<i32>(values, count, edges, edgeCount, bins, sizes);
  else if (type === INT8) assignAs<i64>(values, count, edges, edgeCount, bins, sizes);
  else if (type === FLOAT4) assignAs<f32>(values, count, edges, edgeCount, bins, sizes);
  else assignAs<f64>(values, count, edges, edgeCount, bins, sizes);
}

/** Gives each value of a frame the next place in its bin, and writes its position there. `bins` becomes the places. */
export function distribute(
  bins: usize,
  valid: usize,
  cells: i32,
  firstPosition: i32,
  next: usize,
  positions: usize,
): void {
  for (let cell = 0, at = 0; cell < cells; cell++) {
    if (!Bits.has(valid, cell)) continue;
    const bin = Cell.get<i32>(bins, at);
    const place = Cell.get<i32>(next, bin);
    Cell.set<i32>(next, bin, place + 1);
    Cell.set<i32>(bins, at++, place);
    Cell.set<i64>(positions, place, firstPosition + cell);
  }
}

function scatterAs<T>(items: usize, places: usize, count: i32, first: i32, out: usize): void {
  for (let at = 0; at < count; at++) Cell.set<T>(out, Cell.get<i32>(places, at) - first, Cell.get<T>(items, at));
}

/** Puts each item at its place, counted from `first`. */
export function scatter(bytes: i32, items: usize, places: usize, count: i32, first: i32, out: usize): void {
  if (bytes === 1) scatterAs<u8>(items, places, count, first, out);
  else if (bytes === 2) scatterAs<u16>(items, places, count, first, out);
  else if (bytes === 4) scatterAs<u32>(items, places, count, first, out);
  else scatterAs<u64>(items, places, count, first, out);
}

/** Turns ascending positions into how many lie between each and the one before. */
export function toGaps(positions: usize, count: i32): void {
  for (let at = count - 1; at > 0; at--) {
    Cell.set<i64>(positions, at, Cell.get<i64>(positions, at) - Cell.get<i64>(positions, at - 1) - 1);
  }
}

/** The reverse, from lanes. Gives the last position. */
export function fromGaps(lanes: usize, count: i32, before: i32, positions: usize): i32 {
  const step = load<i32>(lanes + LANES_BASE) + 1;
  const narrow = load<i32>(lanes + LANES_BYTES) === 2;
  const shift = load<i32>(lanes + LANES_SHIFT);
  let position = before;
  for (let at = 0; at < count; at++) {
    const lane = narrow ? <i32>Cell.get<u16>(lanes + LANES_DATA, at) : Cell.get<i32>(lanes + LANES_DATA, at);
    position += step + (lane << shift);
    Cell.set<i32>(positions, at, position);
  }
  return position;
}

/** For each of `frames` first positions, which ascend, writes how many of a bin's positions lie before it. */
export function countBefore(positions: usize, count: i32, firsts: usize, frames: i32, out: usize): void {
  for (let frame = 0, at = 0; frame < frames; frame++) {
    while (at < count && Cell.get<i32>(positions, at) < Cell.get<i32>(firsts, frame)) at++;
    Cell.set<i32>(out, frame, at);
  }
}

/** Sets the bit of each position, counted from `first`. */
export function markFound(positions: usize, count: i32, first: i32, found: usize): void {
  for (let at = 0; at < count; at++) {
    const cell = Cell.get<i32>(positions, at) - first;
    Cell.set<i32>(found, cell >>> 5, Cell.get<i32>(found, cell >>> 5) | (1 << (cell & 31)));
  }
}

function keepAs<T>(values: usize, count: i32, low: f64, high: f64): i32 {
  let kept = 0;
  for (let at = 0; at < count; at++) {
    const value = Cell.get<T>(values, at);
    Cell.set<T>(values, kept, value);
    kept += <i32>(<f64>value >= low) & <i32>(<f64>value <= high);
  }
  return kept;
}

/** Moves the values from `low` to `high` to the front, and gives their number. */
export function keepWithin(type: i32, values: usize, count: i32, low: f64, high: f64): i32 {
  if (type === BOOL) return keepAs<u8>(values, count, low, high);
  if (type === INT2) return keepAs<i16>(values, count, low, high);
  if (type === INT4) return keepAs<i32>(values, count, low, high);
  if (type === INT8) return keepAs<i64>(values, count, low, high);
  return type === FLOAT4 ? keepAs<f32>(values, count, low, high) : keepAs<f64>(values, count, low, high);
}

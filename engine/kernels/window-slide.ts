// One pass of a window along one axis. A window's state is built by merging only: nothing is ever subtracted.
//
// The outputs are cut into blocks as long as the window. All windows of a block contain the last cell of its first
// window, the pivot, so each is a suffix that ends at the pivot merged with a prefix that starts after it. That is
// three merges a cell at any width.
//
// The type parameter names the merge: f64, i64 and u32 add, i32 and u64 take the signed maximum, and u8 pools the
// (count, mean, squared deviations) triples of a variance.

const MOMENT_BYTES = 24;

class Merge {
  @inline static identity<T>(): v128 {
    if (isFloat<T>()) return f64x2.splat(-0.0);
    if (sizeof<T>() === 4) return i32x4.splat(isSigned<T>() ? i32.MIN_VALUE : 0);
    return i64x2.splat(sizeof<T>() === 8 && !isSigned<T>() ? i64.MIN_VALUE : 0);
  }

  @inline static lanes<T>(a: v128, b: v128): v128 {
    if (isFloat<T>()) return f64x2.add(a, b);
    if (sizeof<T>() === 4) return isSigned<T>() ? i32x4.max_s(a, b) : i32x4.add(a, b);
    return isSigned<T>() ? i64x2.add(a, b) : v128.bitselect(a, b, i64x2.gt_s(a, b));
  }

  /** Two states that lie `gap` apart, in the first two lanes. */
  @inline static loadPair<T>(at: usize, gap: i32): v128 {
    if (sizeof<T>() === 4) return v128.load32_lane(at + gap, v128.load32_zero(at), 1);
    return v128.load64_lane(at + gap, v128.load64_zero(at), 1);
  }

  @inline static storePair<T>(at: usize, gap: i32, pair: v128): void {
    if (sizeof<T>() === 4) {
      v128.store32_lane(at, pair, 0);
      v128.store32_lane(at + gap, pair, 1);
    } else {
      v128.store64_lane(at, pair, 0);
      v128.store64_lane(at + gap, pair, 1);
    }
  }

  /** Chan's update, which keeps a constant series at exactly zero and is not upset by a large mean. */
  @inline static moments(out: usize, a: usize, b: usize): void {
    const countA = load<f64>(a);
    const countB = load<f64>(b);
    if (countA === 0 || countB === 0) {
      const kept = countA === 0 ? b : a;
      v128.store(out, v128.load(kept));
      store<f64>(out, load<f64>(kept, 16), 16);
      return;
    }
    const step = load<f64>(b, 8) - load<f64>(a, 8);
    const move = step * (countB / (countA + countB));
    store<f64>(out, load<f64>(a, 16) + load<f64>(b, 16) + step * move * countA, 16);
    store<f64>(out, load<f64>(a, 8) + move, 8);
    store<f64>(out, countA + countB);
  }

  @inline static row<T>(out: usize, a: usize, b: usize, bytes: i32): void {
    let i = 0;
    if (sizeof<T>() === 1) {
      for (; i < bytes; i += MOMENT_BYTES) Merge.moments(out + i, a + i, b + i);
    } else {
      for (; i + 64 <= bytes; i += 64) {
        const to = out + i;
        const left = a + i;
        const right = b + i;
        v128.store(to, Merge.lanes<T>(v128.load(left), v128.load(right)));
        v128.store(to, Merge.lanes<T>(v128.load(left, 16), v128.load(right, 16)), 16);
        v128.store(to, Merge.lanes<T>(v128.load(left, 32), v128.load(right, 32)), 32);
        v128.store(to, Merge.lanes<T>(v128.load(left, 48), v128.load(right, 48)), 48);
      }
      for (; i + 16 <= bytes; i += 16) v128.store(out + i, Merge.lanes<T>(v128.load(a + i), v128.load(b + i)));
      for (; i < bytes; i += sizeof<T>()) {
        Merge.storePair<T>(out + i, 0, Merge.lanes<T>(Merge.loadPair<T>(a + i, 0), Merge.loadPair<T>(b + i, 0)));
      }
    }
  }
}

/** One block where a position is a whole row of states. Window t of `count` covers `first + t` to `pivot + t`. */
function slideRows<T>(
  input: usize,
  out: usize,
  length: i32,
  first: i32,
  pivot: i32,
  count: i32,
  bytes: i32,
  empty: usize,
): void {
  const running = empty + bytes + 16;
  let state = empty;
  for (let i = min(pivot, length - 1); i >= max(first + count, 0); i--) {
    Merge.row<T>(running, input + i * bytes, state, bytes);
    state = running;
  }
  for (let t = count - 1; t >= 0; t--) {
    Merge.row<T>(out + t * bytes, u32(first + t) < u32(length) ? input + (first + t) * bytes : empty, state, bytes);
    state = out + t * bytes;
  }
  state = empty;
  for (let t = 1; t < count; t++) {
    if (u32(pivot + t) < u32(length)) {
      Merge.row<T>(running, state, input + (pivot + t) * bytes, bytes);
      state = running;
    }
    if (state !== empty) Merge.row<T>(out + t * bytes, out + t * bytes, state, bytes);
  }
}

/** The same where a position is one state. Two lines, a gap apart, go side by side in one register. */
function slideCells<T>(
  input: usize,
  inputGap: i32,
  out: usize,
  outGap: i32,
  length: i32,
  first: i32,
  pivot: i32,
  count: i32,
): void {
  const bytes = i32(sizeof<T>());
  let state = Merge.identity<T>();
  for (let i = min(pivot, length - 1), end = max(first + count, 0); i >= end; i--) {
    state = Merge.lanes<T>(Merge.loadPair<T>(input + i * bytes, inputGap), state);
  }
  for (let t = count - 1; t >= 0; t--) {
    if (u32(first + t) < u32(length)) {
      state = Merge.lanes<T>(Merge.loadPair<T>(input + (first + t) * bytes, inputGap), state);
    }
    Merge.storePair<T>(out + t * bytes, outGap, state);
  }
  state = Merge.identity<T>();
  for (let t = 1; t < count; t++) {
    if (u32(pivot + t) < u32(length)) {
      state = Merge.lanes<T>(state, Merge.loadPair<T>(input + (pivot + t) * bytes, inputGap));
    }
    Merge.storePair<T>(out + t * bytes, outGap, Merge.lanes<T>(Merge.loadPair<T>(out + t * bytes, outGap), state));
  }
}

function slideAs<T>(
  input: usize,
  out: usize,
  lines: i32,
  length: i32,
  outputs: i32,
  bytes: i32,
  from: i32,
  width: i32,
  scratch: usize,
): void {
  for (let i = 0; i < bytes; i += 16) v128.store(scratch + i, Merge.identity<T>());
  const single = bytes === i32(sizeof<T>());
  for (let line = 0; line < lines; line += single ? 2 : 1) {
    const source = input + line * length * bytes;
    const twin = line + 1 < lines ? bytes : 0;
    for (let done = 0; done < outputs; done += width) {
      const target = out + (line * outputs + done) * bytes;
      const first = done + from;
      const count = min(width, outputs - done);
      if (single) slideCells<T>(source, twin * length, target, twin * outputs, length, first, first + width - 1, count);
      else slideRows<T>(source, target, length, first, first + width - 1, count, bytes, scratch);
    }
  }
}

/**
 * For each of `lines` runs of `length` positions, of `bytes` each, output j merges the positions from `j + from` to
 * `j + from + width - 1` that lie in the run. `scratch` has room for two positions and 32 bytes.
 */
export function slide(
  merge: i32,
  input: usize,
  out: usize,
  lines: i32,
  length: i32,
  outputs: i32,
  bytes: i32,
  from: i32,
  width: i32,
  scratch: usize,
): void {
  if (merge === 0) slideAs<f64>(input, out, lines, length, outputs, bytes, from, width, scratch);
  else if (merge === 1) slideAs<i64>(input, out, lines, length, outputs, bytes, from, width, scratch);
  else if (merge === 2) slideAs<i32>(input, out, lines, length, outputs, bytes, from, width, scratch);
  else if (merge === 3) slideAs<u64>(input, out, lines, length, outputs, bytes, from, width, scratch);
  else if (merge === 4) slideAs<u32>(input, out, lines, length, outputs, bytes, from, width, scratch);
  else slideAs<u8>(input, out, lines, length, outputs, bytes, from, width, scratch);
}

/** Turns the first `inner` int4 counts into `length` rows of them, each multiplied by its factor. */
export function spreadCounts(counts: usize, inner: i32, factors: usize, length: i32): void {
  const bytes = inner << 2;
  for (let row = length - 1; row >= 0; row--) {
    const factor = load<i32>(factors + (row << 2));
    const out = counts + row * bytes;
    let i = 0;
    for (; i + 16 <= bytes; i += 16) v128.store(out + i, i32x4.mul(v128.load(counts + i), i32x4.splat(factor)));
    for (; i < bytes; i += 4) store<i32>(out + i, load<i32>(counts + i) * factor);
  }
}

/** Copies `lines` runs of `bytes`, which lie a stride apart on each side. */
export function copyRuns(input: usize, inputStride: i32, out: usize, outStride: i32, lines: i32, bytes: i32): void {
  for (let line = 0; line < lines; line++) memory.copy(out + line * outStride, input + line * inputStride, bytes);
}

// One pass of a window along one axis. A window's state is built by merging only: nothing is ever subtracted.
//
// The outputs are cut into blocks as long as the window. All windows of a block contain the last cell of its first
// window, the pivot, so each is a suffix that ends at the pivot merged with a prefix that starts after it. That is
// three merges a cell at any width.
//
// The type parameter names the merge: f64 and i64 add, i32 and u64 take the signed maximum, and u8 pools the
// (count, mean, squared deviations) triples of a variance.

const MOMENT_BYTES = 24;

class Merge {
  @inline static identity<T>(): v128 {
    if (isFloat<T>()) return f64x2.splat(-0.0);
    if (sizeof<T>() === 4) return i32x4.splat(i32.MIN_VALUE);
    return i64x2.splat(sizeof<T>() === 8 && !isSigned<T>() ? i64.MIN_VALUE : 0);
  }

  @inline static lanes<T>(a: v128, b: v128): v128 {
    if (isFloat<T>()) return f64x2.add(a, b);
    if (sizeof<T>() === 4) return i32x4.max_s(a, b);
    return isSigned<T>() ? i64x2.add(a, b) : v128.bitselect(a, b, i64x2.gt_s(a, b));
  }

  @inline static loadOne<T>(at: usize): v128 {
    return sizeof<T>() === 4 ? v128.load32_zero(at) : v128.load64_zero(at);
  }

  @inline static storeOne<T>(at: usize, value: v128): void {
    if (sizeof<T>() === 4) store<f32>(at, f32x4.extract_lane(value, 0));
    else store<f64>(at, f64x2.extract_lane(value, 0));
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
      for (; i + 32 <= bytes; i += 32) {
        v128.store(out + i, Merge.lanes<T>(v128.load(a + i), v128.load(b + i)));
        v128.store(out + i, Merge.lanes<T>(v128.load(a + i, 16), v128.load(b + i, 16)), 16);
      }
      for (; i < bytes; i += sizeof<T>()) {
        Merge.storeOne<T>(out + i, Merge.lanes<T>(Merge.loadOne<T>(a + i), Merge.loadOne<T>(b + i)));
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

/** The same where a position is one state, which then stays in a register. */
function slideCells<T>(input: usize, out: usize, length: i32, first: i32, pivot: i32, count: i32): void {
  const bytes = i32(sizeof<T>());
  let state = Merge.identity<T>();
  for (let i = min(pivot, length - 1); i >= max(first + count, 0); i--) {
    state = Merge.lanes<T>(Merge.loadOne<T>(input + i * bytes), state);
  }
  for (let t = count - 1; t >= 0; t--) {
    if (u32(first + t) < u32(length)) state = Merge.lanes<T>(Merge.loadOne<T>(input + (first + t) * bytes), state);
    Merge.storeOne<T>(out + t * bytes, state);
  }
  state = Merge.identity<T>();
  for (let t = 1; t < count; t++) {
    if (u32(pivot + t) < u32(length)) state = Merge.lanes<T>(state, Merge.loadOne<T>(input + (pivot + t) * bytes));
    Merge.storeOne<T>(out + t * bytes, Merge.lanes<T>(Merge.loadOne<T>(out + t * bytes), state));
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
  for (let line = 0; line < lines; line++) {
    const source = input + line * length * bytes;
    for (let done = 0; done < outputs; done += width) {
      const target = out + (line * outputs + done) * bytes;
      const first = done + from;
      const count = min(width, outputs - done);
      if (bytes === i32(sizeof<T>())) slideCells<T>(source, target, length, first, first + width - 1, count);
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
  else slideAs<u8>(input, out, lines, length, outputs, bytes, from, width, scratch);
}

/** Copies `lines` runs of `bytes`, which lie a stride apart on each side. */
export function copyRuns(input: usize, inputStride: i32, out: usize, outStride: i32, lines: i32, bytes: i32): void {
  for (let line = 0; line < lines; line++) memory.copy(out + line * outStride, input + line * inputStride, bytes);
}

// Planes: count, the mean of x, and its sum of squared deviations. For pairs, the same of y, and then the sum of the
// products of deviations. Nothing is ever a difference of two large sums, and equal values give exactly zero.
import { Bits } from './shared/bits';
import { State } from './shared/state';

class Moments {
  /** Merges in `n` cells with these means and sums of deviations. */
  @inline static merge(
    paired: bool,
    at: usize,
    stride: usize,
    n: f64,
    x: f64,
    xx: f64,
    y: f64,
    yy: f64,
    xy: f64,
  ): void {
    const before = load<f64>(at);
    const share = n / (before + n);
    const weight = before * share;
    const dx = x - load<f64>(at + stride);
    store<f64>(at, before + n);
    State.add(at + stride, dx * share);
    State.add(at + 2 * stride, xx + dx * weight * dx);
    if (!paired) return;
    const dy = y - load<f64>(at + 3 * stride);
    State.add(at + 3 * stride, dy * share);
    State.add(at + 4 * stride, yy + dy * weight * dy);
    State.add(at + 5 * stride, xy + dx * weight * dy);
  }

  @inline static addLanes(at: usize, amount: v128, lanes: v128): void {
    v128.store(at, f64x2.add(v128.load(at), v128.and(amount, lanes)));
  }

  @inline static spread(
    paired: bool,
    xs: usize,
    ys: usize,
    mask: usize,
    cell: usize,
    length: usize,
    first: usize,
    stride: usize,
  ): void {
    const one = f64x2.splat(1);
    for (let i: usize = 0; i < length; i += 32) {
      let from = (cell + i) << 3;
      let at = first + (i << 3);
      for (let word = Bits.word(mask, cell + i, length - i); word !== 0; word >>= 2, at += 16, from += 16) {
        const lanes = Bits.lanes<f64>(word);
        const share = f64x2.div(one, State.countPair(at, word));
        const weight = f64x2.sub(one, share);
        const x = v128.load(xs + from);
        const dx = f64x2.sub(x, v128.load(at + stride));
        // Zero, or NaN for an infinity.
        const weighted = f64x2.add(f64x2.mul(dx, weight), f64x2.sub(x, x));
        Moments.addLanes(at + stride, f64x2.mul(dx, share), lanes);
        Moments.addLanes(at + 2 * stride, f64x2.mul(weighted, dx), lanes);
        if (!paired) continue;
        const y = v128.load(ys + from);
        const dy = f64x2.add(f64x2.sub(y, v128.load(at + 3 * stride)), f64x2.sub(y, y));
        Moments.addLanes(at + 3 * stride, f64x2.mul(dy, share), lanes);
        Moments.addLanes(at + 4 * stride, f64x2.mul(f64x2.mul(dy, weight), dy), lanes);
        Moments.addLanes(at + 5 * stride, f64x2.mul(weighted, dy), lanes);
      }
    }
  }

  /** Sums deviations from the piece's first value. Returns false, having done nothing, if they are not finite. */
  @inline static fold(
    paired: bool,
    xs: usize,
    ys: usize,
    mask: usize,
    cell: usize,
    length: usize,
    at: usize,
    stride: usize,
  ): bool {
    let count: u32 = 0;
    let x0 = f64x2.splat(0);
    let y0 = x0;
    let sx = x0;
    let sy = x0;
    let sxx = x0;
    let syy = x0;
    let sxy = x0;
    for (let i: usize = 0; i < length; i += 32) {
      let word = Bits.word(mask, cell + i, length - i);
      let from = (cell + i) << 3;
      if (count === 0 && word !== 0) {
        x0 = v128.load64_splat(xs + from + ((<usize>ctz(word)) << 3));
        y0 = v128.load64_splat(ys + from + ((<usize>ctz(word)) << 3));
      }
      count += popcnt(word);
      for (; word !== 0; word >>= 2, from += 16) {
        const lanes = Bits.lanes<f64>(word);
        const dx = v128.and(f64x2.sub(v128.load(xs + from), x0), lanes);
        sx = f64x2.add(sx, dx);
        sxx = f64x2.add(sxx, f64x2.mul(dx, dx));
        if (!paired) continue;
        const dy = v128.and(f64x2.sub(v128.load(ys + from), y0), lanes);
        sy = f64x2.add(sy, dy);
        syy = f64x2.add(syy, f64x2.mul(dy, dy));
        sxy = f64x2.add(sxy, f64x2.mul(dx, dy));
      }
    }
    if (!(State.total(sxx) + State.total(syy) < Infinity)) return false;
    if (count === 0) return true;
    const n = <f64>count;
    const mx = State.total(sx) / n;
    const my = State.total(sy) / n;
    const xx = max(0, State.total(sxx) - mx * State.total(sx));
    const yy = max(0, State.total(syy) - my * State.total(sy));
    const xy = State.total(sxy) - mx * State.total(sy);
    Moments.merge(paired, at, stride, n, f64x2.extract_lane(x0, 0) + mx, xx, f64x2.extract_lane(y0, 0) + my, yy, xy);
    return true;
  }

  @inline static run(
    paired: bool,
    xs: usize,
    ys: usize,
    mask: usize,
    cell: usize,
    length: usize,
    at: usize,
    stride: usize,
  ): void {
    for (let start = cell; start < cell + length; start += PIECE) {
      const size = min(PIECE, cell + length - start);
      if (size >= State.SHORT_RUN && Moments.fold(paired, xs, ys, mask, start, size, at, stride)) continue;
      for (let i = start; i < start + size; i++) {
        if (!Bits.get(mask, i)) continue;
        const x = load<f64>(xs + (i << 3));
        const y = load<f64>(ys + (i << 3));
        Moments.merge(paired, at, stride, 1, x, x - x, y, y - y, x - x + (y - y));
      }
    }
  }
}

/** If a piece starts with an outlier, its error grows with its length. */
const PIECE: usize = 512;

/** Without pairs, `ys` is `xs`. */
export function moments(
  paired: bool,
  xs: usize,
  ys: usize,
  mask: usize,
  slots: usize,
  runs: usize,
  runLength: usize,
  spread: bool,
  state: usize,
  stride: usize,
): void {
  for (let run: usize = 0, taken: usize = 0; run < runs; run += taken) {
    taken = State.together(slots, run, runs, spread);
    const slot = load<i32>(slots + (run << 2));
    const cell = run * runLength;
    const length = taken * runLength;
    if (slot < 0) continue;
    const at = state + ((<usize>slot) << 3);
    if (spread && paired) Moments.spread(true, xs, ys, mask, cell, length, at, stride);
    else if (spread) Moments.spread(false, xs, ys, mask, cell, length, at, stride);
    else if (paired) Moments.run(true, xs, ys, mask, cell, length, at, stride);
    else Moments.run(false, xs, ys, mask, cell, length, at, stride);
  }
}

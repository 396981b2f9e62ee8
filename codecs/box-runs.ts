import type { Box } from './column.ts';

/** Visits the cells that two boxes share, in runs that are contiguous in both, with each box's row-major numbers. */
export function forEachSharedRun(a: Box, b: Box, visit: (inA: number, inB: number, length: number) => void): void {
  const loops: { count: number; stepA: number; stepB: number }[] = [];
  let [inA, inB, stepA, stepB, length] = [0, 0, 1, 1, 1];
  for (let axis = a.size.length - 1; axis >= 0; axis--) {
    const first = Math.max(a.start[axis], b.start[axis]);
    const count = Math.min(a.start[axis] + a.size[axis], b.start[axis] + b.size[axis]) - first;
    if (count <= 0) return;
    inA += (first - a.start[axis]) * stepA;
    inB += (first - b.start[axis]) * stepB;
    if (stepA === length && stepB === length) length *= count;
    else if (count > 1) loops.push({ count, stepA, stepB });
    stepA *= a.size[axis];
    stepB *= b.size[axis];
  }
  const walk = (depth: number, atA: number, atB: number): void => {
    if (depth < 0) {
      visit(atA, atB, length);
      return;
    }
    const loop = loops[depth];
    for (let at = 0; at < loop.count; at++) walk(depth - 1, atA + at * loop.stepA, atB + at * loop.stepB);
  };
  walk(loops.length - 1, inA, inB);
}

/** For short runs a loop is quicker than making a view. */
export function copyBytes(source: Uint8Array, from: number, target: Uint8Array, to: number, length: number): void {
  if (length > 48) target.set(source.subarray(from, from + length), to);
  else for (let at = 0; at < length; at++) target[to + at] = source[from + at];
}

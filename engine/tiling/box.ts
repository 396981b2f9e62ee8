import type { Box } from '../../codecs/column.ts';

/** Row-major. */
export function stridesOf(size: readonly number[]): number[] {
  const strides = size.slice();
  for (let axis = size.length - 1, stride = 1; axis >= 0; stride *= size[axis--]) strides[axis] = stride;
  return strides;
}

export function withRange(box: Box, axis: number, start: number, size: number): Box {
  return { start: box.start.with(axis, start), size: box.size.with(axis, size) };
}

export function sameNumbers(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Steps a row-major counter over its first `axes` axes. Returns false once it has wrapped round to zeros. */
export function advance(index: number[], size: readonly number[], axes = index.length): boolean {
  for (let axis = axes - 1; axis >= 0; axis--) {
    if (++index[axis] < size[axis]) return true;
    index[axis] = 0;
  }
  return false;
}

export function range(count: number, start = 0): number[] {
  return Array.from({ length: count }, (_, i) => start + i);
}

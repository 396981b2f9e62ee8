import type { CellType } from '../../../codecs/cell-type.ts';

export type Value = number | bigint | null;
/** `undefined` is an empty cell. */
export type Cell = Value | undefined;

export const AGGREGATES = [
  'count',
  'sum',
  'min',
  'max',
  'avg',
  'var_samp',
  'var_pop',
  'stddev_samp',
  'stddev_pop',
] as const;
export type Name = (typeof AGGREGATES)[number];

export function resultType(name: Name, type: CellType): CellType {
  if (name === 'min' || name === 'max') return type;
  return name === 'count' || (name === 'sum' && !type.startsWith('float')) ? 'int8' : 'float8';
}

/** Every position of a box, in row-major order. */
export function positionsOf(size: readonly number[], start = size.map(() => 0)) {
  return size.reduce<number[][]>(
    (heads, length, axis) => heads.flatMap((head) => Array.from({ length }, (_, i) => [...head, start[axis] + i])),
    [[]],
  );
}

export const indexOf = (shape: readonly number[], position: readonly number[]) =>
  position.reduce((index, at, axis) => index * shape[axis] + at, 0);

export function aggregate(name: Name, type: CellType, cells: readonly Cell[], minCount = 1): Value {
  const values = cells.filter((cell) => cell != null);
  const n = values.length;
  if (name === 'count') return BigInt(n);
  if (n < Math.max(minCount, name.endsWith('samp') ? 2 : 1)) return null;
  const above = (a: number | bigint, b: number | bigint) => Number.isNaN(a) || a > b;
  if (name === 'max') return values.reduce((a, b) => (above(a, b) ? a : b));
  if (name === 'min') return values.reduce((a, b) => (above(a, b) ? b : a));
  const sum = type.startsWith('float')
    ? values.reduce<number>((total, value) => total + Number(value), 0)
    : values.reduce<bigint>((total, value) => total + BigInt(value), 0n);
  if (name === 'sum') return sum;
  const mean = Number(sum) / n;
  if (name === 'avg') return mean;
  const squares = values.reduce<number>((total, value) => total + (Number(value) - mean) ** 2, 0);
  const variance = squares / (name.endsWith('samp') ? n - 1 : n);
  return name.startsWith('stddev') ? Math.sqrt(variance) : variance;
}

/** The cells in the window of one position. */
export function neighbours(
  shape: readonly number[],
  cells: readonly Cell[],
  position: readonly number[],
  extents: readonly { from: number; to: number; periodic: boolean }[],
) {
  let indexes = [0];
  for (const [axis, { from, to, periodic }] of extents.entries()) {
    const length = shape[axis];
    const inside = Array.from({ length }, (_, at) => at).filter((at) => {
      const offset = at - position[axis];
      return periodic ? (((offset - from) % length) + length) % length <= to - from : offset >= from && offset <= to;
    });
    indexes = indexes.flatMap((index) => inside.map((at) => index * length + at));
  }
  return indexes.map((index) => cells[index]);
}

export function isClose(actual: Cell, expected: Cell) {
  if (actual === expected || Object.is(actual, expected)) return true;
  if (typeof actual !== 'number' || typeof expected !== 'number' || !Number.isFinite(expected)) return false;
  return Math.abs(actual - expected) <= 1e-11 * Math.max(1, Math.abs(expected));
}

/**
 * Where to cut one axis: at every multiple of `step` less `offset`, or at a list of ascending positions. A step of 1
 * says that any cut is as good as another.
 */
export type Cuts = { readonly step: number; readonly offset: number } | Int32Array;

export type Grid = readonly Cuts[];

export const ANYWHERE: Cuts = { step: 1, offset: 0 };

export function regularGrid(steps: readonly number[]): Grid {
  return steps.map((step) => ({ step: Math.max(1, step), offset: 0 }));
}

/** The number of the piece that holds a position. Consecutive pieces have consecutive numbers. */
export function pieceAt(cuts: Cuts, position: number): number {
  if (!(cuts instanceof Int32Array)) return Math.floor((position + cuts.offset) / cuts.step);
  let low = 0;
  for (let high = cuts.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (cuts[middle] <= position) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** May lie outside the axis, for the first piece and past the last. */
export function pieceStart(cuts: Cuts, piece: number): number {
  if (!(cuts instanceof Int32Array)) return piece * cuts.step - cuts.offset;
  if (piece === 0) return 0;
  return piece > cuts.length ? Infinity : cuts[piece - 1];
}

export function piecesIn(cuts: Cuts, start: number, size: number): number {
  return size === 0 ? 0 : pieceAt(cuts, start + size - 1) - pieceAt(cuts, start) + 1;
}

/** The length of a usual piece on an axis of this length. */
export function usualStep(cuts: Cuts, length: number): number {
  const step = cuts instanceof Int32Array ? Math.ceil(length / (cuts.length + 1)) : Math.min(cuts.step, length);
  return Math.max(1, step);
}

/** Cuts an axis wherever a position's piece is not that of the position before, and after `longest` positions. */
export function cutsWhereChanges(
  length: number,
  pieceOf: (position: number) => number | string,
  longest = Infinity,
): Int32Array {
  const cuts: number[] = [];
  for (let position = 0, previous: number | string = 0; position < length; position++) {
    const piece = pieceOf(position);
    if (position > 0 && (piece !== previous || position - (cuts.at(-1) ?? 0) >= longest)) cuts.push(position);
    previous = piece;
  }
  return Int32Array.from(cuts);
}

import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Extent } from '../plan.ts';

/** A window's extent along one axis, with finite offsets. */
export interface Pass extends Extent {
  readonly axis: number;
  readonly length: number;
  readonly periodic: boolean;
}

/** Positions from `start` up to `end`, which is left out. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export type AxisExtent = Extent & { readonly periodic?: boolean };

/** An axis along which a window is the cell alone needs no pass. */
export function passesOf(shape: readonly number[], extents: readonly AxisExtent[]): Pass[] {
  return extents.flatMap(({ from, to, periodic = false }, axis): Pass[] => {
    const length = shape[axis];
    if (from === 0 && to === 0) return [];
    if (periodic && to - from + 1 >= length) return [{ axis, length, periodic: false, from: -length, to: length }];
    const clamp = (offset: number): number => (periodic ? offset : Math.max(-length, Math.min(length, offset)));
    return [{ axis, length, periodic, from: clamp(from), to: clamp(to) }];
  });
}

/** The most positions that a window has along the axis. */
export function widthOf({ from, to, length }: Pass): number {
  return Math.min(length, to - from + 1);
}

/** The parts of the axis that a span covers, in order: it is clipped at the ends, or wraps around them. */
export function spansOf({ length, periodic }: Pass, start: number, end: number): Span[] {
  const spans: Span[] = [];
  for (let turn = periodic ? Math.floor(start / length) * length : 0; turn < end; turn += length) {
    const span = { start: Math.max(start - turn, 0), end: Math.min(end - turn, length) };
    if (span.end > span.start) spans.push(span);
    if (!periodic) break;
  }
  return spans;
}

export function lengthOf(spans: readonly Span[]): number {
  return spans.reduce((sum, span) => sum + span.end - span.start, 0);
}

/** A box seen from one axis: how many cells the axes before it multiply to, and those after it. */
export function around({ size }: Box, axis: number): { outer: number; inner: number } {
  return { outer: cellsOf(size.slice(0, axis)), inner: cellsOf(size.slice(axis + 1)) };
}

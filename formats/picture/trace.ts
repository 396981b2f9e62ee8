import type { LineFigure } from './figure.ts';
import { shareOf } from './scale.ts';

export type Point = readonly [x: number, y: number];

/**
 * A line's segments in a box of pixels, y running down. It breaks at a blank, and a value between two blanks is a
 * segment of no length. All the values within one column of pixels make one upright segment.
 */
export function* trace(
  figure: LineFigure,
  values: Float64Array,
  width: number,
  height: number,
): Generator<[Point, Point]> {
  let previous: Point | null = null;
  for (let at = 0; at < values.length; at++) {
    if (!Number.isFinite(values[at])) {
      previous = null;
      continue;
    }
    const pointAt = (index: number): Point => [
      shareOf(figure.x, figure.places[index]) * width,
      (1 - shareOf(figure.y, values[index])) * height,
    ];
    const first = pointAt(at);
    yield [previous ?? first, first];
    previous = first;
    let [top, bottom] = [first[1], first[1]];
    while (Number.isFinite(values[at + 1]) && pointAt(at + 1)[0] - first[0] < 0.5) {
      previous = pointAt(++at);
      [top, bottom] = [Math.min(top, previous[1]), Math.max(bottom, previous[1])];
    }
    if (bottom > top)
      yield [
        [first[0], top],
        [first[0], bottom],
      ];
  }
}

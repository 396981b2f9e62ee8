import type { Cells } from '../../codecs/cell-type.ts';
import { type Column, wholeBox } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { ColumnSchema } from '../../storage/schema.ts';
import { stridesOf } from '../bytes/layout.ts';
import { DAY } from '../cf/calendar-time.ts';

import { isTime } from '../export/encode-times.ts';
import { type ExportSource, shapeOf } from '../export/export-source.ts';
import { countsPixels, orient, runsAlong, shownAxes, verticalSense } from '../export/map-view.ts';
import type { FileDimension } from '../file-array.ts';
import { isValid } from '../validity.ts';
import type { Scale } from './scale.ts';
import { LINE_COLORS } from './viridis.ts';

export interface MapFigure {
  readonly kind: 'map';
  readonly title: string;
  readonly x: Scale;
  readonly y: Scale;
  readonly values: Scale;
  /** Its width over its height, where the two axes measure the same thing. */
  readonly aspect: number | null;
  /** The cells under a grid of pixels, from the top left. NaN stands for a blank. */
  sample(width: number, height: number): Float64Array;
}

export interface LineFigure {
  readonly kind: 'line';
  readonly title: string;
  readonly x: Scale;
  readonly y: Scale;
  /** Ascending. */
  readonly places: Float64Array;
  readonly lines: readonly { readonly name: string; readonly values: Float64Array }[];
}

/** What a picture shows, whether it is then drawn in pixels or in characters. */
export type Figure = MapFigure | LineFigure;

function numbersOf({ type }: ColumnSchema, { values, valid }: Pick<Column, 'values' | 'valid'>): Float64Array {
  const factor = type === 'date' ? DAY : 1;
  return new Float64Array(values.length).map((_, at) =>
    isValid(valid, at) ? Number(values[at]) * factor : Number.NaN,
  );
}

function titleOf({ name, metadata: { units } }: ColumnSchema): string {
  return units && units !== '1' ? `${name} (${units})` : name;
}

function kindOf({ type }: ColumnSchema, names?: readonly string[]): Scale['kind'] {
  return names ? { names } : isTime(type) ? 'time' : type.startsWith('float') ? 'number' : 'integer';
}

/** Half the room that a lone value gets. */
function loneMargin(value: number, kind: Scale['kind']): number {
  return kind === 'time' ? DAY / 2 : Math.max(0.5, Math.abs(value) * 1e-3);
}

function valueScale(title: string, kind: Scale['kind'], columns: readonly Float64Array[], padding: number): Scale {
  let [from, to] = [Infinity, -Infinity];
  for (const column of columns) {
    for (const value of column) if (Number.isFinite(value)) [from, to] = [Math.min(from, value), Math.max(to, value)];
  }
  if (from > to) [from, to] = [0, 1];
  const margin = from === to ? loneMargin(from, kind) : to * padding - from * padding;
  return { title, kind, from: Math.max(-Number.MAX_VALUE, from - margin), to: Math.min(Number.MAX_VALUE, to + margin) };
}

/** An axis's finite labels in ascending order, with their positions. The scale reaches to the cells' outer edges. */
function sortedAxis(dimension: FileDimension): { scale: Scale; places: Float64Array; positions: number[] } {
  const { labels } = dimension;
  const kind = kindOf(dimension, labels.type === 'text' ? labels.values : undefined);
  const values: Cells = labels.type === 'text' ? Int32Array.from(labels.values.keys()) : labels.values;
  const numbers = numbersOf(dimension, { values, valid: null });
  const positions = [...numbers.keys()]
    .filter((at) => Number.isFinite(numbers[at]))
    .sort((a, b) => numbers[a] - numbers[b]);
  if (positions.length === 0)
    throw new DatabaseError('22023', `there is nothing to draw: ${dimension.name} has no labels`);
  const places = Float64Array.from(positions, (at) => numbers[at]);
  const last = places.length - 1;
  const margin = (at: number, next: number): number =>
    Math.abs(places[at] - places[next]) / 2 || loneMargin(places[at], kind);
  const scale = {
    title: titleOf(dimension),
    kind,
    from: places[0] - margin(0, 1),
    to: places[last] + margin(last, last - 1),
  };
  return { scale, places, positions };
}

/** For each pixel along an ascending axis, the position of the nearest label. */
function nearest({ scale, places, positions }: ReturnType<typeof sortedAxis>, pixels: number): number[] {
  let at = 0;
  return Array.from({ length: pixels }, (_, pixel) => {
    const place = scale.from + ((pixel + 0.5) / pixels) * (scale.to - scale.from);
    while (at + 1 < places.length && places[at + 1] - place < place - places[at]) at++;
    return positions[at];
  });
}

/** Rows of an image, names, depths and pressures are read from the top. */
function runsDown(dimension: FileDimension): boolean {
  const sense = verticalSense(dimension);
  return sense ? sense === 'down' : countsPixels(dimension) || dimension.type === 'text';
}

function mapFigure(source: ExportSource, shown: readonly number[], cells: Float64Array, title: string): MapFigure {
  const axes = orient(source, shown);
  const [rows, columns] = axes.map((axis) => source.dimensions[axis]);
  const [y, x] = [sortedAxis(rows), sortedAxis(columns)];
  const [rowStride, columnStride] = axes.map((axis) => stridesOf(shapeOf(source), 1)[axis]);
  const isDown = runsDown(rows);
  const isSquare = (runsAlong('y', rows) && runsAlong('x', columns)) || (countsPixels(rows) && countsPixels(columns));
  const [attribute] = source.attributes;
  return {
    kind: 'map',
    title,
    x: x.scale,
    y: isDown ? { ...y.scale, from: y.scale.to, to: y.scale.from } : y.scale,
    values: valueScale(titleOf(attribute), kindOf(attribute, attribute.dictionary), [cells], 0),
    aspect: isSquare ? Math.min(5, Math.max(0.2, (x.scale.to - x.scale.from) / (y.scale.to - y.scale.from))) : null,
    sample(width, height) {
      const down = isDown ? nearest(y, height) : nearest(y, height).reverse();
      const across = nearest(x, width);
      return new Float64Array(width * height).map(
        (_, at) => cells[down[Math.floor(at / width)] * rowStride + across[at % width] * columnStride],
      );
    },
  };
}

/** The axes that a picture shows: one for a line, two for a map. */
export function pictureAxes(source: Pick<ExportSource, 'name' | 'dimensions'>): number[] {
  const varying = shapeOf(source).filter((size) => size > 1).length;
  const shown = shownAxes(source, Math.min(2, Math.max(1, varying)), 'a picture');
  if (shown.length > 0) return shown;
  throw new DatabaseError('22023', 'a picture needs one or two dimensions, and this array has none', {
    hint: 'Keep a dimension, as in: SELECT time, avg(sst) FROM ocean GROUP BY time',
  });
}

export async function figureOf(source: ExportSource): Promise<Figure> {
  const shown = pictureAxes(source);
  const [first] = source.attributes;
  const isAlike = ({ metadata: { units }, type }: ColumnSchema): boolean =>
    (!units || !first.metadata.units || units === first.metadata.units) &&
    isTime(type) === isTime(first.type) &&
    type !== 'text';
  const drawn = source.attributes
    .filter((one) => one === first || (shown.length === 1 && isAlike(one)))
    .slice(0, LINE_COLORS.length);
  if (drawn.length < source.attributes.length) {
    source.notice(
      `the picture shows only ${drawn.map(({ name }) => name).join(', ')}; select another column to see it`,
    );
  }
  const axis = sortedAxis(source.dimensions[shown[0]]);
  const columns = await source.read(wholeBox(shapeOf(source)));
  const cells = drawn.map((attribute) => numbersOf(attribute, columns[source.attributes.indexOf(attribute)]));
  const title = drawn.length > 1 ? (source.metadata.longName ?? '') : (first.metadata.longName ?? '');
  if (shown.length === 2) return mapFigure(source, shown, cells[0], title);
  const lines = drawn.map(({ name }, index) => ({
    name,
    values: Float64Array.from(axis.positions, (at) => cells[index][at]),
  }));
  const yTitle = drawn.length > 1 ? (first.metadata.units ?? '') : titleOf(first);
  const y = valueScale(
    yTitle,
    drawn.length > 1 && !isTime(first.type) ? 'number' : kindOf(first, first.dictionary),
    cells,
    0.04,
  );
  return { kind: 'line', title, x: axis.scale, y, places: axis.places, lines };
}

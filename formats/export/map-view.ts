import { DatabaseError } from '../../codecs/database-error.ts';
import { propertiesFromJson } from '../cf/source-metadata.ts';
import type { FileDimension } from '../file-array.ts';
import { isTime } from './encode-times.ts';
import { type ExportSource, shapeOf } from './export-source.ts';

const SIGNS = {
  x: { name: /^(x|r?lon|long|longitude|easting)$/, units: /^degrees?_?e/i, standard: /longitude|projection_x/ },
  y: { name: /^(y|r?lat|latitude|northing)$/, units: /^degrees?_?n/i, standard: /latitude|projection_y/ },
};

export function runsAlong(direction: 'x' | 'y', { name, metadata }: FileDimension): boolean {
  const properties = propertiesFromJson(metadata.source?.properties);
  const signs = SIGNS[direction];
  return (
    signs.name.test(name) ||
    signs.units.test(metadata.units ?? '') ||
    signs.standard.test(String(properties.get('standard_name'))) ||
    properties.get('axis') === direction.toUpperCase()
  );
}

export function isGeographic(y: FileDimension, x: FileDimension): boolean {
  const says = (direction: 'x' | 'y', { name, metadata }: FileDimension): boolean =>
    SIGNS[direction].units.test(metadata.units ?? '') || (/^l/.test(name) && SIGNS[direction].name.test(name));
  return says('y', y) && says('x', x);
}

/** Which way the labels of a height, a depth or a pressure grow. Null for any other dimension. */
export function verticalSense({ name, metadata }: FileDimension): 'up' | 'down' | null {
  const positive = String(propertiesFromJson(metadata.source?.properties).get('positive')).toLowerCase();
  if (positive === 'up' || positive === 'down') return positive;
  if (name === 'depth' || /^(h?Pa|mb|mbar|millibars?)$/.test(metadata.units ?? '')) return 'down';
  return /^(height|altitude)$/.test(name) ? 'up' : null;
}

/** Whether the labels only count rows or columns, as an image's do. */
export function countsPixels(dimension: FileDimension): boolean {
  return (
    dimension.type.startsWith('int') &&
    !SIGNS.y.units.test(dimension.metadata.units ?? '') &&
    !/^l(at|on)/.test(dimension.name)
  );
}

/** The axes that remain when those of one label are left out, as far as needed to get down to `most`. */
export function shownAxes(source: Pick<ExportSource, 'name' | 'dimensions'>, most: number, what: string): number[] {
  const { dimensions } = source;
  const shape = shapeOf(source);
  const isSpatial = (axis: number): boolean => runsAlong('x', dimensions[axis]) || runsAlong('y', dimensions[axis]);
  const axes = [...shape.keys()];
  const spare = axes.filter((axis) => shape[axis] === 1).sort((a, b) => Number(isSpatial(a)) - Number(isSpatial(b)));
  const dropped = spare.slice(0, Math.max(0, axes.length - most));
  const shown = axes.filter((axis) => !dropped.includes(axis));
  if (shown.length <= 2) return shown;
  const surplus = shown.toSorted((a, b) => Number(isSpatial(a)) - Number(isSpatial(b))).slice(0, -2);
  const cuts = surplus.map((axis) => `index(${dimensions[axis].name}) = 0`).join(', ');
  const names = shown.map((axis) => dimensions[axis].name).join(', ');
  throw new DatabaseError('22023', `${what} has at most two dimensions, and this array has ${shown.length}: ${names}`, {
    hint: `Cut it down with subset, as in: SELECT * FROM subset(${source.name ?? '…'}, ${cuts})`,
  });
}

/** Which of two axes runs down the picture and which across. Longitude and time go across, wherever they stand. */
export function orient({ dimensions }: ExportSource, [first, second]: readonly number[]): [y: number, x: number] {
  const acrossness = (dimension: FileDimension): number => {
    if (verticalSense(dimension)) return -2;
    return runsAlong('x', dimension) ? 2 : runsAlong('y', dimension) ? -1 : Number(isTime(dimension.type));
  };
  return acrossness(dimensions[first]) > acrossness(dimensions[second]) ? [second, first] : [first, second];
}

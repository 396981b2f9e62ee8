import { DatabaseError } from '../../codecs/database-error.ts';
import { isTime } from '../export/encode-times.ts';
import type { ExportSource } from '../export/export-source.ts';
import { geoKeysOf } from '../export/grid-mapping.ts';
import { countsPixels, isGeographic } from '../export/map-view.ts';
import type { FileDimension } from '../file-array.ts';
import { GEO_KEY, geoKey, georeferenceIn, RASTER } from '../georeference.ts';
import { TAG } from './directories.ts';
import type { Field } from './print-directory.ts';

interface Spacing {
  readonly first: number;
  readonly step: number;
}

/** A GeoTIFF has one step for each axis. Labels may stray from it as far as rounding to a real explains. */
function spacingOf({ name, labels }: FileDimension, knownStep: number): Spacing {
  const hint = 'Export as NetCDF or Zarr, which keep every label.';
  if (labels.type === 'text' || isTime(labels.type)) {
    throw new DatabaseError('22023', `a GeoTIFF's axes are numbers, and ${name} is ${labels.type}`, { hint });
  }
  const values = Array.from<number | bigint, number>(labels.values, Number);
  const [first, last] = [values[0], values[values.length - 1]];
  const measured = values.length > 1 ? (last - first) / (values.length - 1) : knownStep;
  const step = Math.abs(measured / knownStep - 1) < 1e-9 ? knownStep : measured;
  const slack =
    Math.abs(step) * 1e-3 + Math.min(Math.abs(step) / 20, Math.max(Math.abs(first), Math.abs(last)) * 2 ** -22);
  if (!values.every((value, position) => Math.abs(value - first - position * step) <= slack)) {
    throw new DatabaseError('22023', `a GeoTIFF needs evenly spaced labels, and those of ${name} are not`, { hint });
  }
  return { first, step };
}

/** Moves the control points or the matrix of the imported grid to the part of it that is written. */
function carriedOver(
  y: Spacing,
  x: Spacing,
  tiePoints: readonly number[] | undefined,
  matrix: readonly number[],
): Field {
  if (tiePoints) {
    const moved = tiePoints.map((value, at) =>
      at % 6 > 1 ? value : (value - [x, y][at % 6].first) / [x, y][at % 6].step,
    );
    return { tag: TAG.tiePoints, type: 'float64', values: moved };
  }
  const row = ([across, down, depth, origin]: readonly number[]): number[] => [
    across * x.step,
    down * y.step,
    depth,
    origin + across * x.first + down * y.first,
  ];
  return {
    tag: TAG.transformation,
    type: 'float64',
    values: [...row(matrix), ...row(matrix.slice(4)), ...matrix.slice(8)],
  };
}

/** The tags that place the grid, and whether its rows and its columns must be reversed to put north up and east right. */
export function gridPlacement(
  source: ExportSource,
  rows: FileDimension,
  columns: FileDimension,
): { fields: Field[]; flips: boolean[] } {
  const georeference = georeferenceIn([rows, columns]);
  const { steps = [1, 1], tiePoints, transformation } = georeference;
  const [y, x] = [spacingOf(rows, steps[0]), spacingOf(columns, steps[1])];
  const geoKeys = geoKeysOf(georeference, isGeographic(rows, columns));
  if (!geoKeys && georeference.mapping)
    source.notice('the grid mapping has no WKT or EPSG code, so the GeoTIFF names no projection');
  const fields: Field[] = [
    { tag: TAG.geoKeys, type: 'uint16', values: geoKeys?.keys ?? [] },
    { tag: TAG.geoDoubles, type: 'float64', values: geoKeys?.doubles ?? [] },
    { tag: TAG.geoText, type: 'text', text: geoKeys?.text ?? '' },
  ];
  if (tiePoints || transformation) {
    return { fields: [...fields, carriedOver(y, x, tiePoints, transformation ?? [])], flips: [false, false] };
  }
  const isImage = !geoKeys && countsPixels(rows) && countsPixels(columns);
  if (isImage && [y, x].every(({ first, step }) => first === 0 && step === 1))
    return { fields: [], flips: [false, false] };

  const flips = [y.step > 0 && !isImage, x.step < 0];
  const centre = geoKey(geoKeys ?? undefined, GEO_KEY.raster) === RASTER.point ? 0 : 0.5;
  const [[top, down], [left, across]] = [y, x].map(({ first, step }, axis) => {
    const length = [rows, columns][axis].labels.values.length;
    return flips[axis] ? [first + (length - 1 + centre) * step, -step] : [first - centre * step, step];
  });
  const placed: Field[] =
    down < 0
      ? [
          { tag: TAG.pixelScale, type: 'float64', values: [across, -down, 0] },
          { tag: TAG.tiePoints, type: 'float64', values: [0, 0, 0, left, top, 0] },
        ]
      : [
          {
            tag: TAG.transformation,
            type: 'float64',
            values: [across, 0, 0, left, 0, down, 0, top, 0, 0, 0, 0, 0, 0, 0, 1],
          },
        ];
  return { fields: [...fields, ...placed], flips };
}

import { storableText } from '../cf/source-metadata.ts';
import type { NumberVariable } from '../dataset.ts';
import { GEO_KEY, type GeoKeys, type Georeference, geoKey, MODEL, RASTER } from '../georeference.ts';
import { TAG } from './directories.ts';
import type { Image } from './images.ts';

const METRE = 9001;

function coordinate(
  name: 'y' | 'x',
  length: number,
  at: (position: number) => number,
  geoKeys: GeoKeys,
): NumberVariable {
  const model = geoKey(geoKeys, GEO_KEY.model);
  const properties = new Map([['axis', name.toUpperCase()]]);
  if (model === MODEL.geographic) {
    properties.set('standard_name', name === 'y' ? 'latitude' : 'longitude');
    properties.set('units', name === 'y' ? 'degrees_north' : 'degrees_east');
  } else if (model === MODEL.projected) {
    properties.set('standard_name', `projection_${name}_coordinate`);
    if (geoKey(geoKeys, GEO_KEY.linearUnits) === METRE) properties.set('units', 'm');
  }
  return {
    ...{
      kind: 'number',
      path: name,
      dimensions: [name],
      shape: [length],
      grain: [length],
      type: 'float64',
      properties,
    },
    read: async ({ start, size }) =>
      new Uint8Array(Float64Array.from({ length: size[0] }, (_, step) => at(start[0] + step)).buffer),
  };
}

/** The coordinates of the pixels' centres. A grid that is rotated, or placed by control points alone, has none. */
export function mapAxes({ tags, shape }: Image): {
  coordinates: NumberVariable[];
  georeference?: Georeference;
  notices: string[];
} {
  const [keys, doubles, scale, tiePoints, matrix] = [
    TAG.geoKeys,
    TAG.geoDoubles,
    TAG.pixelScale,
    TAG.tiePoints,
    TAG.transformation,
  ].map(tags.numbers);
  const geoKeys: GeoKeys = { keys, doubles, text: storableText(tags.text(TAG.geoText)) };
  const centre = geoKey(geoKeys, GEO_KEY.raster) === RASTER.point ? 0 : 0.5;
  const [column, row, , x, y] = tiePoints;
  const isScaled = scale[0] !== 0 && scale[1] !== 0 && scale.length >= 2 && tiePoints.length >= 6;
  if (isScaled || (matrix.length === 16 && matrix[1] === 0 && matrix[4] === 0)) {
    const steps = isScaled ? [-Math.abs(scale[1]), scale[0]] : [matrix[5], matrix[0]];
    const corner = isScaled ? [y - row * steps[0], x - column * steps[1]] : [matrix[7], matrix[3]];
    const coordinates = (['y', 'x'] as const).map((name, axis) =>
      coordinate(name, shape[axis], (position) => corner[axis] + (position + centre) * steps[axis], geoKeys),
    );
    const notices =
      isScaled && scale[1] < 0 ? ['its pixels have a negative height; north is taken to be up, as GDAL takes it'] : [];
    return { coordinates, georeference: { geoKeys, steps }, notices };
  }
  if (matrix.length !== 16 && tiePoints.length === 0) return { coordinates: [], notices: [] };
  const why = matrix.length === 16 ? 'is rotated' : 'is placed by control points';
  return {
    coordinates: [],
    georeference: matrix.length === 16 ? { geoKeys, transformation: matrix } : { geoKeys, tiePoints },
    notices: [`the grid ${why}, so y and x count pixels from 0`],
  };
}

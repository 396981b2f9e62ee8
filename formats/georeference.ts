import type { Json, Metadata } from '../storage/schema.ts';

/** A GeoTIFF's own description of its coordinate system, as its three tags hold it. */
export type GeoKeys = {
  readonly keys: readonly number[];
  readonly doubles: readonly number[];
  readonly text: string;
};

/** Where a grid lies. It is kept in the metadata of the map's two dimensions, for export. */
export type Georeference = {
  /** The properties of a CF grid mapping. */
  readonly mapping?: Json;
  readonly geoKeys?: GeoKeys;
  /** The steps along y and x, which an axis of one label cannot show. */
  readonly steps?: readonly number[];
  /** For a grid whose labels are indexes: its control points, six numbers each, or its 4 x 4 matrix. */
  readonly tiePoints?: readonly number[];
  readonly transformation?: readonly number[];
};

export const GEO_KEY = {
  model: 1024,
  raster: 1025,
  citation: 1026,
  geographic: 2048,
  projected: 3072,
  projectedCitation: 3073,
  linearUnits: 3076,
};
export const MODEL = { projected: 1, geographic: 2 };
export const RASTER = { area: 1, point: 2 };
export const USER_DEFINED = 32767;

/** The value of a key that is one small number. */
export function geoKey(geoKeys: GeoKeys | undefined, key: number): number | undefined {
  const keys = geoKeys?.keys ?? [];
  for (let at = 4; at + 3 < keys.length; at += 4) if (keys[at] === key && keys[at + 1] === 0) return keys[at + 3];
  return undefined;
}

export function georeferenceIn(columns: readonly { readonly metadata: Metadata }[]): Georeference {
  return (columns.findLast(({ metadata }) => metadata.source?.georeference)?.metadata.source?.georeference ??
    {}) as Georeference;
}

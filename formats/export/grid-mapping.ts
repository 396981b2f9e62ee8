import { propertiesFromJson } from '../cf/source-metadata.ts';
import { type NumberProperty, numberProperty, type Properties, textProperty } from '../dataset.ts';
import { GEO_KEY, type GeoKeys, type Georeference, geoKey, MODEL, RASTER, USER_DEFINED } from '../georeference.ts';
import { TAG } from '../tiff/directories.ts';

const WGS_84 = 4326;

/** A coordinate system as the properties of a CF grid mapping. */
export function gridMappingOf({ mapping, geoKeys }: Georeference): Properties | null {
  // The transform describes the grid as it was imported; the coordinates describe it as it is.
  if (mapping) return new Map([...propertiesFromJson(mapping)].filter(([name]) => name !== 'GeoTransform'));
  if (!geoKeys || geoKeys.keys.length === 0) return null;
  const isGeographic = geoKey(geoKeys, GEO_KEY.model) === MODEL.geographic;
  const code = geoKey(geoKeys, isGeographic ? GEO_KEY.geographic : GEO_KEY.projected) ?? USER_DEFINED;
  const properties = new Map<string, string | NumberProperty>();
  if (isGeographic) properties.set('grid_mapping_name', 'latitude_longitude');
  if (code !== USER_DEFINED) properties.set('epsg_code', `EPSG:${code}`).set('srid', `urn:ogc:def:crs:EPSG::${code}`);
  // Spelling them as WKT would take EPSG's whole database, so the keys travel as they are.
  properties.set('geotiff_keys', { type: 'int32', values: geoKeys.keys });
  if (geoKeys.doubles.length > 0) properties.set('geotiff_doubles', { type: 'float64', values: geoKeys.doubles });
  return geoKeys.text ? properties.set('geotiff_text', geoKeys.text) : properties;
}

function keysOf(model: number, entries: readonly (readonly number[])[], text = ''): GeoKeys {
  const all = [[GEO_KEY.model, 0, 1, model], [GEO_KEY.raster, 0, 1, RASTER.area], ...entries];
  return { keys: [1, 1, 0, all.length, ...all.flat()], doubles: [], text };
}

/** A coordinate system as GeoTIFF keys. Null where nothing is known that a GeoTIFF can say. */
export function geoKeysOf({ mapping, geoKeys }: Georeference, isLatitudeLongitude: boolean): GeoKeys | null {
  if (geoKeys) return geoKeys.keys.length > 0 ? geoKeys : null;
  const properties = propertiesFromJson(mapping);
  const numbers = (name: string): number[] => numberProperty(properties, name)?.values.map(Number) ?? [];
  if (numbers('geotiff_keys').length > 0) {
    return {
      keys: numbers('geotiff_keys'),
      doubles: numbers('geotiff_doubles'),
      text: textProperty(properties, 'geotiff_text') ?? '',
    };
  }
  const wkt = textProperty(properties, 'crs_wkt') ?? textProperty(properties, 'spatial_ref') ?? '';
  const named =
    /(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\]\s*$/.exec(wkt) ??
    /^EPSG:(\d+)$/i.exec(textProperty(properties, 'epsg_code') ?? wkt);
  // A rotated pole has latitudes and longitudes too, but not the Earth's.
  const isEarths = isLatitudeLongitude && !wkt && !/rotated/.test(textProperty(properties, 'grid_mapping_name') ?? '');
  const code = Number(named?.[1] ?? (isEarths ? WGS_84 : USER_DEFINED));
  if (code < USER_DEFINED) {
    const isGeographic = isLatitudeLongitude || /^GEO[GD]/.test(wkt);
    const key = isGeographic ? GEO_KEY.geographic : GEO_KEY.projected;
    return keysOf(isGeographic ? MODEL.geographic : MODEL.projected, [[key, 0, 1, code]]);
  }
  // GDAL and ArcGIS both read a whole definition from this citation.
  const text = `ESRI PE String = ${wkt}|`;
  return wkt
    ? keysOf(USER_DEFINED, [[GEO_KEY.projectedCitation, TAG.geoText, Buffer.byteLength(text), 0]], text)
    : null;
}

type Point = readonly [x: number, y: number];
/** The outer ring, then the holes. */
export type Polygon = readonly (readonly Point[])[];

function isPolygon(value: unknown): value is Polygon {
  const isPoint = (point: unknown): boolean =>
    Array.isArray(point) && point.length >= 2 && point.every(Number.isFinite);
  const isRing = (ring: unknown): boolean => Array.isArray(ring) && ring.length >= 3 && ring.every(isPoint);
  return Array.isArray(value) && value.length > 0 && value.every(isRing);
}

interface GeoJson {
  readonly type?: string;
  readonly coordinates?: unknown[];
  readonly geometry?: GeoJson;
  readonly geometries?: GeoJson[];
  readonly features?: GeoJson[];
}

function polygonsOf({ type, coordinates = [], geometry, geometries, features }: GeoJson): unknown[] {
  if (type === 'Polygon') return [coordinates];
  if (type === 'MultiPolygon') return coordinates;
  return geometry ? polygonsOf(geometry) : ((geometries ?? features)?.flatMap(polygonsOf) ?? [undefined]);
}

function wktAsGeoJson(text: string): GeoJson {
  const [, multi, body] = /^(?:SRID=\d+;)?\s*(MULTI)?POLYGON\s*(?:ZM?|M)?\s*(\([^A-DF-Z]*\))$/i.exec(text) ?? [];
  const json = body.replace(/[^(),]*\d[^(),]*/g, (point) => JSON.stringify(point.trim().split(/\s+/).map(Number)));
  return {
    type: multi ? 'MultiPolygon' : 'Polygon',
    coordinates: JSON.parse(json.replaceAll('(', '[').replaceAll(')', ']')),
  };
}

/** The polygons of a WKT or GeoJSON text, or undefined if it holds none or anything else. */
export function parsePolygons(text: string): Polygon[] | undefined {
  try {
    const trimmed = text.trim();
    const polygons = polygonsOf(trimmed.startsWith('{') ? (JSON.parse(trimmed) as GeoJson) : wktAsGeoJson(trimmed));
    return polygons.length > 0 && polygons.every(isPolygon) ? polygons : undefined;
  } catch {
    return undefined;
  }
}

/** The closed stretches of the horizontal line at `y` that a polygon covers, its boundary included. */
export function spansAt(polygon: Polygon, y: number): [from: number, to: number][] {
  const crossings: number[] = [];
  const spans: [number, number][] = [];
  for (const ring of polygon) {
    for (const [index, [x0, y0]] of ring.entries()) {
      const [x1, y1] = ring[(index + 1) % ring.length];
      if (y0 === y) spans.push(y1 === y ? [Math.min(x0, x1), Math.max(x0, x1)] : [x0, x0]);
      if (y0 <= y !== y1 <= y) crossings.push(x0 + ((y - y0) * (x1 - x0)) / (y1 - y0));
    }
  }
  crossings.sort((a, b) => a - b);
  for (let index = 0; index < crossings.length; index += 2) spans.push([crossings[index], crossings[index + 1]]);
  return spans;
}

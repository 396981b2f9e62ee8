import { cellsOf } from '../../codecs/column.ts';
import { propertiesFromJson } from '../cf/source-metadata.ts';
import type { NumberProperty, Properties } from '../dataset.ts';
import { georeferenceIn } from '../georeference.ts';
import { sqlName } from '../sql-name.ts';
import { type ExportSource, shapeOf } from './export-source.ts';
import { type FileAxis, fileAxis } from './file-axis.ts';
import { type FileVariable, fileVariables } from './file-variables.ts';
import { gridMappingOf } from './grid-mapping.ts';

/** An array laid out by the CF conventions, for NetCDF and for Zarr. */
export interface CfFile {
  readonly axes: readonly FileAxis[];
  readonly variables: readonly FileVariable[];
  /** A scalar variable that describes the coordinate system. */
  readonly mapping: { readonly name: string; readonly properties: Properties } | null;
  readonly properties: Properties;
  readonly chunk: readonly number[];
}

const CHUNK_CELLS = 1 << 18;

/** Halves the longest side until the chunk is small enough, which serves maps and series alike. */
function chunkOf(shape: readonly number[]): number[] {
  const chunk = shape.map((size) => Math.max(1, size));
  while (cellsOf(chunk) > CHUNK_CELLS) {
    const longest = chunk.indexOf(Math.max(...chunk));
    chunk[longest] = Math.ceil(chunk[longest] / 2);
  }
  return chunk;
}

export async function cfFile(source: ExportSource, isNetcdf: boolean): Promise<CfFile> {
  const taken = new Set<string>();
  const axes = source.dimensions.map((dimension) => fileAxis(dimension, taken, source));
  const plain = await fileVariables(source, taken, isNetcdf);
  const described = gridMappingOf(georeferenceIn(source.dimensions));
  if (described?.has('geotiff_keys') && !described.has('epsg_code')) {
    source.notice(
      'the coordinate system has no EPSG code, so it is kept as GeoTIFF keys, which other programs will not read',
    );
  }
  const mapping = described && { name: sqlName('crs', taken), properties: described };
  const variables = plain.map((variable) =>
    mapping ? { ...variable, properties: new Map(variable.properties).set('grid_mapping', mapping.name) } : variable,
  );
  const properties = new Map<string, string | NumberProperty>(propertiesFromJson(source.metadata.source?.properties));
  if (!properties.has('Conventions')) properties.set('Conventions', 'CF-1.8');
  return { axes, variables, mapping, properties, chunk: chunkOf(shapeOf(source)) };
}

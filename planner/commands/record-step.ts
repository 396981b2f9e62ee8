import { CELL_BYTES, cellTypeOf } from '../../codecs/cell-type.ts';
import { sameNumbers } from '../../engine/tiling/box.ts';
import type { CatalogSession } from '../../sql/catalog/catalog.ts';
import type { WriteTarget } from '../../sql/catalog/write-target.ts';
import { footprintOf } from '../../storage/footprint.ts';
import type { Dimension, Manifest } from '../../storage/manifest.ts';
import type { ColumnSchema, Json } from '../../storage/schema.ts';
import { compareNumbers } from '../labels/vector.ts';
import { shownValue } from './shown-value.ts';

/** The table's column number for each of a manifest's dimensions and attributes. */
export interface ColumnNumbers {
  readonly dimensions: readonly number[];
  readonly attributes: readonly number[];
}

/** A `version` is given only to store that version anew, with the same cells. */
export function recordManifest(
  { backend, catalog }: CatalogSession,
  array: Pick<WriteTarget, 'oid' | 'xid'>,
  step: number,
  manifest: Manifest,
  { dimensions, attributes }: ColumnNumbers,
  version?: number,
): Promise<void> {
  return catalog.signer.call(backend, 'record', array, {
    step,
    version,
    base: step,
    cells: manifest.cells,
    suffix_bytes: 0,
    piece: byteaText(catalog.refs.seal(manifest.ref, 0)),
    ...axesOf(manifest),
    dimensions,
    attributes,
    description: descriptionOf(manifest),
  });
}

/** For a manifest whose ref extends the one before. */
export function recordSuffix(
  { backend, catalog }: CatalogSession,
  target: WriteTarget,
  before: Manifest,
  manifest: Manifest,
  growth: number,
): Promise<void> {
  const { step, base, suffixBytes, cells } = target.state;
  return catalog.signer.call(backend, 'record', target, {
    step: step + 1,
    base,
    cells: cells + growth,
    suffix_bytes: suffixBytes + manifest.ref.length - target.ref.length,
    piece: byteaText(catalog.refs.seal(manifest.ref, target.ref.length)),
    ...(sameNumbers(before.shape, manifest.shape) ? {} : axesOf(manifest)),
  });
}

function byteaText(bytes: Buffer): string {
  return `\\x${bytes.toString('hex')}`;
}

function axesOf({ shape, dimensions }: Manifest): Record<string, Json> {
  return { shape, bounds: dimensions.flatMap(boundsOf) };
}

/** The first and the last label, without sorting the axis. */
function boundsOf({ type, axisOrder, labels }: Dimension): (string | null)[] {
  const { values } = labels();
  if (values.length === 0) return [null, null];
  let [first, last] = [values[0], values[values.length - 1]];
  if (axisOrder !== 'arrival') {
    const sign = axisOrder === 'ascending' ? 1 : -1;
    for (const label of values as Float64Array) {
      if (sign * compareNumbers(label, first as number) < 0) first = label;
      if (sign * compareNumbers(label, last as number) > 0) last = label;
    }
  }
  return [shownValue(type, first), shownValue(type, last)];
}

/** What the `mda` views show. */
function descriptionOf(manifest: Manifest): Json {
  const footprint = footprintOf(manifest);
  const about = ({ metadata }: ColumnSchema): Record<string, Json> => ({
    units: metadata.units ?? null,
    longName: metadata.longName ?? null,
  });
  const attributes = manifest.attributes.map((attribute, at) => ({
    ...about(attribute),
    compression: attribute.compression,
    codec: footprint.attributes[at].codecs.join(', ') || null,
    cellBytes: CELL_BYTES[cellTypeOf(attribute.type)],
    storedBytes: footprint.attributes[at].storedBytes,
    bins: attribute.index?.bins ?? null,
    binning: attribute.index?.binning ?? null,
  }));
  return {
    chunk: manifest.chunkShape,
    cellBytes: attributes.reduce((bytes, { cellBytes }) => bytes + cellBytes, 0),
    storedBytes: footprint.storedBytes,
    dimensions: manifest.dimensions.map(about),
    attributes,
  };
}

import type { Filter, Metadata } from 'h5wasm/node';
import { groupOf, type Properties } from '../dataset.ts';
import { FileFault, quoted } from '../file-error.ts';
import { stampOf } from '../fingerprint.ts';
import { type Hdf5, readHdf5, withMemory } from './library.ts';
import { readProperty } from './values.ts';

/** One HDF5 dataset, as the library describes it. */
export interface Hdf5Object {
  /** Without the leading slash. */
  readonly path: string;
  /** Of its header. */
  readonly address: number;
  readonly metadata: Metadata;
  readonly filters: readonly Filter[];
  readonly properties: Properties;
  /** For each axis, the path of its dimension scale, or else its label within the group. */
  readonly scales: readonly (string | null)[];
}

export interface Hdf5Listing {
  readonly objects: Hdf5Object[];
  readonly properties: Properties;
  readonly notices: string[];
}

const MOST_SECONDS = 30;
const MOST_LISTINGS = 1024;
const listings = new Map<string, Hdf5Listing>();

function propertiesOf(hdf5: Hdf5, file: bigint, path: string): Properties {
  return new Map(
    hdf5.get_attribute_names(file, path).flatMap((name) => {
      const value = name.endsWith('_LIST') ? null : readProperty(hdf5, file, path, name);
      return value === null ? [] : [[name, value]];
    }),
  );
}

function addressOf(hdf5: Hdf5, file: bigint, path: string): number {
  return Number(Buffer.from(hdf5.create_object_reference(file, path)).readBigUInt64LE());
}

/** Follows each axis's first reference. Asking the library for their names would search the whole file for each. */
function scaleAddresses(hdf5: Hdf5, file: bigint, path: string, rank: number): (number | null)[] {
  const none = new Array<null>(rank).fill(null);
  if (!hdf5.get_attribute_names(file, path).includes('DIMENSION_LIST')) return none;
  const { vlen_type, total_size } = hdf5.get_attribute_metadata(file, path, 'DIMENSION_LIST');
  if (vlen_type?.ref_type !== 'object' || total_size !== rank) return none;
  return withMemory(hdf5, rank * 8, (address) => {
    hdf5.get_attribute_data(file, path, 'DIMENSION_LIST', BigInt(address));
    const heap = Buffer.from(hdf5.HEAPU8.buffer);
    return none.map((_, axis) => {
      const list = heap.readUInt32LE(address + axis * 8 + 4);
      const scale = list === 0 ? null : Number(heap.readBigUInt64LE(list));
      hdf5._free(list);
      return scale;
    });
  });
}

function describe(hdf5: Hdf5, file: bigint, path: string) {
  const metadata = hdf5.get_dataset_metadata(file, path);
  const properties = propertiesOf(hdf5, file, path);
  return {
    path: path.slice(1),
    address: addressOf(hdf5, file, path),
    metadata,
    filters: hdf5.get_dataset_filters(file, path),
    properties,
    scaleAddresses: scaleAddresses(hdf5, file, path, metadata.shape?.length ?? 0),
    labels: properties.has('DIMENSION_LABELS') ? hdf5.get_dimension_labels(file, path) : [],
  };
}

function scan(filePath: string): Promise<Hdf5Listing> {
  return readHdf5(filePath, MOST_SECONDS, (hdf5, file, attempt) => {
    const found: ReturnType<typeof describe>[] = [];
    const notices: string[] = [];
    const groups = [''];
    // Links can make a group its own descendant.
    const visited = new Set([addressOf(hdf5, file, '/')]);

    function visit(path: string): void {
      const type = hdf5.get_type(file, path);
      if (type === hdf5.H5G_DATASET) found.push(attempt(() => describe(hdf5, file, path)));
      if (type !== hdf5.H5G_GROUP || visited.has(addressOf(hdf5, file, path))) return;
      visited.add(addressOf(hdf5, file, path));
      groups.push(path);
    }

    for (const group of groups) {
      for (const name of attempt(() => hdf5.get_names(file, group || '/', false))) {
        try {
          attempt(() => visit(`${group}/${name}`));
        } catch (error) {
          if (!(error instanceof FileFault) || error.code !== '0A000') throw error;
          notices.push(`${quoted(`${group}/${name}`.slice(1))} is skipped, because ${error.message}`);
        }
      }
    }
    const paths = new Map(found.toReversed().map(({ address, path }) => [address as number | null, path]));
    const objects = found.map(({ scaleAddresses, labels, ...object }) => ({
      ...object,
      scales: scaleAddresses.map(
        (address, axis) => paths.get(address) ?? (labels[axis] ? groupOf(object.path) + labels[axis] : null),
      ),
    }));
    return { objects, properties: propertiesOf(hdf5, file, '/'), notices };
  });
}

/** Every dataset of a file, in all its groups. Each statement opens its files anew, so the last lists are kept. */
export async function listObjects(filePath: string): Promise<Hdf5Listing> {
  const key = `${stampOf(filePath)} ${filePath}`;
  const listing = listings.get(key) ?? (await scan(filePath));
  listings.delete(key);
  listings.set(key, listing);
  if (listings.size > MOST_LISTINGS) listings.delete([...listings.keys()][0]);
  return listing;
}

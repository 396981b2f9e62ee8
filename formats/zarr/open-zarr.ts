import { ChunkCache } from '../bytes/chunk-cache.ts';
import { propertiesToJson } from '../cf/source-metadata.ts';
import { type Dataset, groupOf, type Variable } from '../dataset.ts';
import { damaged, FileFault, quoted } from '../file-error.ts';
import type { Georeference } from '../georeference.ts';
import type { ReadOptions } from '../read-options.ts';
import { version2, version3 } from './array-metadata.ts';
import { type JsonObject, objectOf, propertiesOf } from './json.ts';
import { Store } from './store.ts';
import { zarrVariable } from './zarr-variable.ts';

interface Node {
  /** Empty, or ends in `/`. */
  readonly prefix: string;
  /** Null for a group. */
  readonly array: JsonObject | null;
  readonly attributes: JsonObject;
  readonly version: 2 | 3;
}

/** Consolidated metadata is a copy that can go stale, so it only stands in for files that are not there. */
async function nodeReader(store: Store): Promise<(prefix: string) => Promise<Node | null>> {
  const copies2 = objectOf((await store.json('.zmetadata'))?.metadata);
  const copies3 = objectOf(objectOf((await store.json('zarr.json'))?.consolidated_metadata).metadata);
  const read = async (key: string, copies: JsonObject, name = key): Promise<JsonObject | null> =>
    (await store.json(key)) ?? (Object.hasOwn(copies, name) ? objectOf(copies[name]) : null);
  return async (prefix) => {
    const node = await read(`${prefix}zarr.json`, copies3, prefix.slice(0, -1));
    if (node?.node_type === 'array' || node?.node_type === 'group') {
      return {
        prefix,
        array: node.node_type === 'array' ? node : null,
        attributes: objectOf(node.attributes),
        version: 3,
      };
    }
    if (node) throw damaged(`${quoted(`${prefix}zarr.json`)} describes neither an array nor a group`);
    const array = await read(`${prefix}.zarray`, copies2);
    if (!array && !(await read(`${prefix}.zgroup`, copies2))) return null;
    return { prefix, array, attributes: (await read(`${prefix}.zattrs`, copies2)) ?? {}, version: 2 };
  };
}

async function listNodes(store: Store): Promise<Node[]> {
  const readNode = await nodeReader(store);
  const root = await readNode('');
  if (root === null) {
    const hint = "To read the files in a folder as one array, use a pattern such as 'folder/*.nc'.";
    throw new FileFault('22P04', 'it is a folder, but no Zarr store: it has no zarr.json, .zgroup or .zarray', hint);
  }
  const nodes = [root];
  // Links can make a group its own descendant.
  const visited = new Set<string | null>();
  for (const { prefix, array } of nodes) {
    if (array !== null || visited.has(store.locate(prefix))) continue;
    visited.add(store.locate(prefix));
    for (const name of store.folders(prefix)) {
      const node = await readNode(`${prefix}${name}/`);
      if (node) nodes.push(node);
    }
  }
  return nodes;
}

/** A dimension belongs to the nearest group, going up, that has an array of its name. */
function dimensionPath(name: unknown, path: string, arrays: ReadonlySet<string>): string | null {
  if (typeof name !== 'string' || name === '') return null;
  const own = name.replaceAll('/', '_');
  for (let group = groupOf(path); ; group = groupOf(group.slice(0, -1))) {
    if (arrays.has(`${group}${own}/`)) return group + own;
    if (group === '') return groupOf(path) + own;
  }
}

/** GDAL keeps the coordinate system in an attribute of each array. It counts where they all agree. */
function gdalGeoreference(nodes: readonly Node[]): Georeference | undefined {
  const [wkt, ...others] = new Set(nodes.flatMap(({ attributes }) => objectOf(attributes._CRS).wkt ?? []));
  if (typeof wkt !== 'string' || others.length > 0) return undefined;
  return { mapping: propertiesToJson(new Map([['crs_wkt', wkt]])) };
}

export async function openZarr(folder: string, options: ReadOptions): Promise<Dataset> {
  const store = new Store(folder);
  const cache = new ChunkCache();
  const nodes = await listNodes(store);
  const arrays = new Set(nodes.filter(({ array }) => array !== null).map(({ prefix }) => prefix));
  const variables = nodes.flatMap(({ prefix, array, attributes, version }): Variable[] => {
    if (array === null) return [];
    const path = prefix.slice(0, -1) || 'value';
    try {
      const isNested = (): boolean => store.folders(prefix).some((name) => /^\d+$/.test(name));
      const metadata = version === 2 ? version2(array, attributes, isNested) : version3(array);
      const dimensions = metadata.shape.map((_, axis) => dimensionPath(metadata.dimensionNames[axis], path, arrays));
      return [zarrVariable({ store, cache, prefix, metadata }, { path, dimensions }, options)];
    } catch (error) {
      if (!(error instanceof FileFault) || error.code !== '0A000') throw error;
      return [{ kind: 'unreadable', path, dimensions: [], shape: [], properties: new Map(), reason: error.message }];
    }
  });
  return {
    variables,
    properties: propertiesOf(nodes[0].array ? {} : nodes[0].attributes),
    georeference: gdalGeoreference(nodes),
    close: () => cache.clear(),
  };
}

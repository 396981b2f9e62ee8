import { type Box, cellsOf } from '../../codecs/column.ts';
import type { BinaryFile } from '../bytes/binary-file.ts';
import type { ChunkCache } from '../bytes/chunk-cache.ts';
import { chunkedReader, filledChunk, requireChunkBytes } from '../bytes/chunked-reader.ts';
import { contiguousReader } from '../bytes/contiguous-reader.ts';
import { stridesOf, swapBytes } from '../bytes/layout.ts';
import type { BoxReader } from '../dataset.ts';
import { quoted } from '../file-error.ts';
import { findChunk } from './chunk-tree.ts';
import { canUndo, libraryCanUndo, undoFilters } from './filters.ts';
import { readHdf5 } from './library.ts';
import type { Hdf5Object } from './list-objects.ts';
import type { StorageLayout } from './object-header.ts';
import type { AddressSpace } from './superblock.ts';
import { readBox } from './values.ts';

export interface Hdf5File {
  readonly file: BinaryFile;
  readonly space: AddressSpace | null;
  readonly cache: ChunkCache;
}

function libraryReader({ file }: Hdf5File, { path, metadata }: Hdf5Object): BoxReader {
  return (box) => readHdf5(file.path, Infinity, (hdf5, id) => readBox(hdf5, id, `/${path}`, box, metadata.size));
}

/** The library forgets a chunk after each call, so whole ones are asked for and kept. Small ones go several at once. */
function cachingReader(source: Hdf5File, object: Hdf5Object, chunks: readonly number[]): BoxReader {
  const { size: itemBytes } = object.metadata;
  const shape = object.metadata.shape ?? [];
  const unit = [...chunks];
  for (let axis = unit.length - 1; axis >= 0; axis--) {
    unit[axis] *= Math.max(1, Math.min(Math.ceil(shape[axis] / unit[axis]), Math.floor(2 ** 16 / cellsOf(unit))));
  }
  const read = libraryReader(source, object);
  return chunkedReader(unit, itemBytes, async (index) => {
    const start = index.map((step, axis) => step * unit[axis]);
    const box: Box = { start, size: unit.map((size, axis) => Math.min(size, shape[axis] - start[axis])) };
    const bytes = await source.cache.get(`${object.address} ${index}`, () => read(box));
    return { bytes, offset: 0, strides: stridesOf(box.size, itemBytes) };
  });
}

function treeReader(source: Hdf5File, space: AddressSpace, object: Hdf5Object, root: number): BoxReader {
  const { size: itemBytes, littleEndian } = object.metadata;
  const chunks = object.metadata.chunks ?? [];
  const chunkBytes = cellsOf(chunks) * itemBytes;
  const strides = stridesOf(chunks, itemBytes);
  let fill: Uint8Array | undefined;
  return chunkedReader(chunks, itemBytes, async (index) => {
    const corner = index.map((step, axis) => step * chunks[axis]);
    const place = await findChunk(space, source.cache, root, corner);
    if (place === null) {
      fill ??= await libraryReader(source, object)({ start: corner, size: corner.map(() => 1) });
      return filledChunk(fill, chunks.length);
    }
    const bytes = await source.cache.get(`${object.address} ${index}`, async () => {
      const stored = space.read(place.address, place.bytes);
      const cells = requireChunkBytes(
        await undoFilters(stored, object.filters, place.skippedFilters, chunkBytes),
        chunkBytes,
      );
      return littleEndian ? cells : swapBytes(cells, itemBytes);
    });
    return { bytes, offset: 0, strides };
  });
}

/**
 * The library describes a dataset; the two common layouts are then read from the file directly, with native zlib.
 * Gives the reason as text where the dataset cannot be read.
 */
export function objectReader(source: Hdf5File, object: Hdf5Object, layout: StorageLayout): BoxReader | string {
  const { space } = source;
  const { metadata, filters } = object;
  if (layout.kind === 'external' || metadata.virtual_sources?.some(({ file_name }) => file_name !== '.')) {
    return 'its cells are kept in other files';
  }
  if (space && layout.kind === 'contiguous') {
    const { shape, size: itemBytes, littleEndian } = metadata;
    const offset = space.base + layout.address;
    return contiguousReader(source.file, { offset, shape: shape ?? [], itemBytes, bigEndian: !littleEndian });
  }
  if (space && layout.kind === 'tree' && filters.every(canUndo))
    return treeReader(source, space, object, layout.address);
  const unknown = filters.find((filter) => !libraryCanUndo(filter));
  if (unknown) return `its codec ${quoted(unknown.name)} (HDF5 filter ${unknown.id}) is not supported`;
  return metadata.chunks ? cachingReader(source, object, metadata.chunks) : libraryReader(source, object);
}

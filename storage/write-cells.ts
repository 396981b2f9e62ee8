import { bitsetBytes, hasBit } from '../codecs/bitset.ts';
import { CELL_BYTES, viewCells } from '../codecs/cell-type.ts';
import { cellsOf } from '../codecs/column.ts';
import { allocate, heap, heapBytes, withScratch } from '../codecs/kernel-memory.ts';
import type { ArrayState } from './array-state.ts';
import { type CellChange, writeCellLine } from './cell-line.ts';
import type { Coverage } from './chunk.ts';
import { Draft } from './draft.ts';
import type { FileStore } from './file-store.ts';
import type { Manifest, ManifestRef } from './manifest.ts';
import { readManifest } from './read-manifest.ts';
import type { Value } from './schema.ts';
import { StoredChunk } from './stored-chunk.ts';
import { StoredManifest } from './stored-manifest.ts';

export type { CellChange };

const LONGEST_REF = 4096;
/** Each reader encodes again the chunks that a ref's cells fall in, and so does the fold. This bounds it, in cells. */
const MOST_TO_ENCODE = 2_000_000;
const SLOW_CODEC_FACTOR = 8;

function positionsOf({ root }: ArrayState, labels: readonly Value[]): number[] {
  return root.dimensions.map(({ schema, labels: list }, axis) =>
    list.positionOf(schema.type === 'float4' ? Math.fround(labels[axis] as number) : labels[axis]),
  );
}

/** A cell's attributes, or null where it does not exist. */
export function readCell(manifest: Manifest, labels: readonly Value[]): (Value | null)[] | null {
  const { recent } = StoredManifest.of(manifest);
  const change = recent.find(labels);
  if (change) return change.values && [...change.values];
  const { base } = recent;
  const positions = positionsOf(base, labels);
  if (positions.includes(-1)) return null;
  const { chunkShape, blockShape, columns } = base.layout;
  const coordinates = positions.map((position, axis) => Math.floor(position / chunkShape[axis]));
  const record = base.recordAt(coordinates);
  if (!record) return null;
  const chunk = new StoredChunk(base.store, base.layout, coordinates, record);
  const block = positions.reduce(
    (number, position, axis) =>
      (number * chunkShape[axis]) / blockShape[axis] + Math.floor((position % chunkShape[axis]) / blockShape[axis]),
    0,
  );
  const { start, size } = chunk.blockBox(block);
  const cell = positions.reduce((number, position, axis) => number * size[axis] + position - start[axis], 0);
  return withScratch(() => {
    const values = allocate(cellsOf(size) * 8);
    const mask = allocate(bitsetBytes(cellsOf(size)));
    const covers = (coverage: Coverage): boolean =>
      coverage === 'some' ? hasBit(heapBytes.subarray(mask), cell) : coverage === 'all';
    if (!covers(chunk.readExists(block, mask))) return null;
    return columns.map(({ type }, attribute) => {
      if (!covers(chunk.readBlock(attribute, block, values, mask))) return null;
      const [value] = viewCells(type, heap, values + cell * CELL_BYTES[type], 1);
      const { schema, strings } = base.root.attributes[attribute];
      return schema.type === 'text' ? strings.labels().values[value as number] : value;
    });
  });
}

const chunksOfChanges = new WeakMap<CellChange, { key: string; cells: number }>();

/** The stored chunk that a change falls in. A new label is taken to come right after the stored ones. */
function storedChunkOf(base: ArrayState, change: CellChange): { key: string; cells: number } {
  const { shape, chunkShape } = base.layout;
  let chunk = chunksOfChanges.get(change);
  if (!chunk) {
    const coordinates = positionsOf(base, change.labels).map((position, axis) =>
      Math.floor((position < 0 ? shape[axis] : position) / chunkShape[axis]),
    );
    chunk = { key: String(coordinates), cells: base.recordAt(coordinates)?.cells ?? 0 };
    chunksOfChanges.set(change, chunk);
  }
  return chunk;
}

function touchesTooMuch({ recent: { base, changes } }: StoredManifest): boolean {
  const chunks = new Map<string, number>();
  for (const change of changes) {
    const { key, cells } = storedChunkOf(base, change);
    chunks.set(key, cells);
  }
  const cells = [...chunks.values()].reduce((sum, count) => sum + count, 0);
  const cost = base.layout.columns.reduce(
    (sum, { compression, index }) => sum + (index || compression === 'smallest' ? SLOW_CODEC_FACTOR : 1),
    0,
  );
  return chunks.size > 1 && cells * cost > MOST_TO_ENCODE;
}

/**
 * Puts and removes a few cells, on the calling thread. Mostly this touches no file: the new ref is then the old one
 * with a short suffix. When the suffixes grow long they are folded into a new segment, written to `store`.
 */
export async function writeCells(
  manifest: Manifest,
  changes: readonly CellChange[],
  store: FileStore = manifest.store,
): Promise<ManifestRef> {
  const ref = [manifest.ref, ...changes.map(writeCellLine)].join('\n');
  const next = StoredManifest.of(readManifest(manifest.store, ref));
  return ref.length <= LONGEST_REF && !touchesTooMuch(next) ? ref : Draft.from(next, store).commit();
}

import { bitsetBytes, hasBit, setBit } from '../../codecs/bitset.ts';
import { newCells, viewCells } from '../../codecs/cell-type.ts';
import { cellsOf } from '../../codecs/column.ts';
import { allocate, heap, heapBytes, withScratch } from '../../codecs/kernel-memory.ts';
import { Draft } from '../../storage/draft.ts';
import { encodeChunk } from '../../storage/encode-chunk.ts';
import { readManifest } from '../../storage/read-manifest.ts';

export function seeded(seed) {
  let state = seed * 2654435761 + 1;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  return { next, below, pick: (items) => items[below(items.length)] };
}

let stores = 0;

/** A file store in memory, whose files a test may look at or damage. */
export function memoryStore(files = new Map()) {
  const folder = `memory-${stores++}`;
  return {
    files,
    bytesRead: 0,
    locate: (name) => `${folder}/${name}`,
    read(name, offset, target) {
      this.bytesRead += target.length;
      target.set(files.get(name).subarray(offset, offset + target.length));
    },
    write: async (name, pieces) => void files.set(name, Buffer.concat(pieces)),
    list: async () => [...files].map(([name, bytes]) => ({ name, bytes: bytes.length })),
    remove: async (name) => void files.delete(name),
  };
}

export const dimension = (name, type = 'int4', axisOrder = 'ascending') => ({ name, type, axisOrder, metadata: {} });
export const attribute = (name, type, more = {}) => ({
  name,
  type,
  compression: 'auto',
  index: null,
  metadata: {},
  ...more,
});

export function* placesOf(size) {
  for (let cell = 0; cell < cellsOf(size); cell++) {
    const place = [];
    for (let axis = size.length - 1, rest = cell; axis >= 0; rest = Math.floor(rest / size[axis--])) {
      place[axis] = rest % size[axis];
    }
    yield place;
  }
}

export function columnOf(type, values) {
  const column = { type, values: newCells(type, values.length), valid: new Uint8Array(bitsetBytes(values.length)) };
  for (const [at, value] of values.entries()) {
    if (value === null) continue;
    column.values[at] = value;
    setBit(column.valid, at, true);
  }
  return column;
}

export async function applyEdits(store, draft, edits) {
  const layout = draft.layout();
  for (const coordinates of placesOf(layout.shape.map((length, axis) => Math.ceil(length / layout.chunkShape[axis])))) {
    await draft.putChunk(
      coordinates,
      encodeChunk(store, layout, coordinates, draft.recordAt(coordinates), edits).record,
    );
  }
}

/** Stores one column as an array whose labels count from 0. */
export async function storeArray(store, shape, column, { chunkShape, ...more } = {}) {
  const dimensions = shape.map((_, axis) => dimension(`d${axis}`));
  const draft = Draft.create(store, {
    dimensions,
    attributes: [attribute('v', column.type, more)],
    metadata: {},
    chunkShape,
  });
  for (const [axis, length] of shape.entries()) {
    draft.addLabels(axis, { type: 'int4', values: new Int32Array(length).map((_, at) => at) });
  }
  const place = { kind: 'box', box: { start: shape.map(() => 0), size: shape }, mask: null };
  await applyEdits(store, draft, [{ kind: 'put', place, columns: [column] }]);
  return readManifest(store, await draft.commit());
}

/** One block of one attribute: its cells, and for each whether it exists and whether it has a value. */
export function readBlock(manifest, chunk, attribute, block, wanted) {
  return withScratch(() => {
    const cells = cellsOf(chunk.blockBox(block).size);
    const values = allocate(cells * 8);
    const mask = allocate(bitsetBytes(cells));
    const bits = heapBytes.subarray(mask, mask + bitsetBytes(cells));
    const flags = (coverage) =>
      Array.from({ length: cells }, (_, at) => (coverage === 'some' ? hasBit(bits, at) : coverage === 'all'));
    const exists = flags(chunk.readExists(block, mask));
    const valid = flags(chunk.readBlock(attribute, block, values, mask, wanted));
    return { exists, valid, values: viewCells(manifest.layout.columns[attribute].type, heap, values, cells).slice() };
  });
}

/** A whole attribute, row-major, with zero bits under the nulls. */
export function readColumn(manifest, attribute = 0, wanted = undefined) {
  const { shape } = manifest;
  const { type } = manifest.layout.columns[attribute];
  const values = newCells(type, cellsOf(shape));
  const valid = new Uint8Array(bitsetBytes(values.length));
  const bytes = new Uint8Array(values.buffer);
  const width = values.BYTES_PER_ELEMENT;
  for (const chunk of manifest.chunks()) {
    for (const block of chunk.blocks()) {
      const { start, size } = chunk.blockBox(block);
      const read = readBlock(manifest, chunk, attribute, block, wanted);
      const source = new Uint8Array(read.values.buffer);
      let at = 0;
      for (const place of placesOf(size)) {
        const cell = place.reduce((number, position, axis) => number * shape[axis] + start[axis] + position, 0);
        if (read.valid[at])
          for (let byte = 0; byte < width; byte++) bytes[cell * width + byte] = source[at * width + byte];
        setBit(valid, cell, read.valid[at++]);
      }
    }
  }
  return { type, values, valid };
}

import { copyBits, fillBits } from '../codecs/bitset.ts';
import { bytesOf, CELL_BYTES, type CellType, viewCells } from '../codecs/cell-type.ts';
import type { Box } from '../codecs/column.ts';
import type { Slab } from './engine.ts';
import type { WorkerContext } from './pool/job.ts';
import { forEachPlane, placeIn } from './tiles/copy-region.ts';

/** A mask of the cells that pass a test, or null if all do. */
export function bitsWhere(cells: number, test: (cell: number) => boolean): Uint8Array | null {
  const bits = new Uint8Array(Math.ceil(cells / 8));
  let set = 0;
  for (let cell = 0; cell < cells; cell++) {
    if (!test(cell)) continue;
    bits[cell >>> 3] |= 1 << (cell & 7);
    set++;
  }
  return set === cells ? null : bits;
}

function maskBytes(cells: number): number {
  return Math.ceil(cells / 64) * 8;
}

function valueBytes(type: CellType, cells: number): number {
  return Math.ceil((cells * CELL_BYTES[type]) / 8) * 8;
}

export function slabBytes(types: readonly CellType[], cells: number): number {
  return types.reduce((bytes, type) => bytes + valueBytes(type, cells) + maskBytes(cells), maskBytes(cells));
}

/** A slab in which no cell exists yet. `space` has `slabBytes`; without it, each part gets its own buffer. */
export function emptySlab(types: readonly CellType[], cells: number, space?: Uint8Array): Slab {
  let used = 0;
  const take = (bytes: number): Uint8Array => {
    used += bytes;
    return space ? space.subarray(used - bytes, used) : new Uint8Array(bytes);
  };
  const mask = (): Uint8Array =>
    take(maskBytes(cells))
      .subarray(0, Math.ceil(cells / 8))
      .fill(0);
  const columns = types.map((type) => {
    const { buffer, byteOffset } = take(valueBytes(type, cells));
    return { type, values: viewCells(type, buffer, byteOffset, cells), valid: mask() };
  });
  return { exists: mask(), columns };
}

function pasteBits(to: Uint8Array, toBit: number, from: Uint8Array | null, fromBit: number, length: number): void {
  if (from) copyBits(from, fromBit, to, toBit, length);
  else fillBits(to, toBit, length, true);
}

/** Fills one box of a slab from `emptySlab`. */
export function pasteSlab(target: Slab, targetBox: Box, part: Slab, box: Box): void {
  const targets = target.columns.map(({ values }) => bytesOf(values));
  const sources = part.columns.map(({ values }) => bytesOf(values));
  forEachPlane(box.size, placeIn(targetBox, box), placeIn(box, box), (toOffset, fromOffset, plane) => {
    const { rows, length, toStride, fromStride } = plane;
    for (let row = 0, to = toOffset, from = fromOffset; row < rows; row++, to += toStride, from += fromStride) {
      pasteBits(target.exists as Uint8Array, to, part.exists, from, length);
      part.columns.forEach(({ type, valid }, i) => {
        const width = CELL_BYTES[type];
        targets[i].set(sources[i].subarray(from * width, (from + length) * width), to * width);
        pasteBits(target.columns[i].valid as Uint8Array, to, valid, from, length);
      });
    }
  });
}

function unlessFull(bits: Uint8Array | null, cells: number): Uint8Array | null {
  if (bits === null) return null;
  for (let i = 0; i < cells >>> 3; i++) if (bits[i] !== 0xff) return bits;
  return cells % 8 === 0 || bits[cells >>> 3] === (1 << (cells % 8)) - 1 ? null : bits;
}

export function dropFullMasks({ exists, columns }: Slab, cells: number): Slab {
  return {
    exists: unlessFull(exists, cells),
    columns: columns.map((column) => ({ ...column, valid: unlessFull(column.valid, cells) })),
  };
}

export function transferSlab(slab: Slab, context: WorkerContext): Slab {
  for (const { values } of slab.columns) context.transfer(values.buffer as ArrayBuffer);
  return slab;
}

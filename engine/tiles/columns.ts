// Between the JavaScript heap and kernel memory.
import { bytesOf, CELL_BYTES, type CellType, viewCells } from '../../codecs/cell-type.ts';
import { type Box, type Column, cellsOf, wholeBox } from '../../codecs/column.ts';
import { heap, heapBytes } from '../../codecs/kernel-memory.ts';
import type { Slab } from '../engine.ts';
import { ALL, allocateCells, allocateMask, type Mask, type Tile, type Vector } from '../tile.ts';
import { stridesOf } from '../tiling/box.ts';
import { BITS, forEachPlane, moveKernels, placeIn } from './copy-region.ts';
import { NONE, simplifyMask, storedMask } from './masks.ts';

export function toMask(bits: Uint8Array | null, cells: number): Mask {
  if (bits === null) return ALL;
  const mask = allocateMask(cells);
  heapBytes.set(bits.subarray(0, Math.ceil(cells / 8)), mask);
  return mask;
}

export function toVector({ type, values, valid }: Column): Vector {
  const address = allocateCells(type, values.length);
  heapBytes.set(bytesOf(values), address);
  return { type, values: address, valid: toMask(valid, values.length) };
}

/** Null for a mask with every bit set. The bits past the last cell are cleared. */
export function fromMask(mask: Mask, cells: number): Uint8Array | null {
  if (cells === 0 || simplifyMask(mask, cells) === ALL) return null;
  const address = storedMask(mask, cells);
  const bits = heapBytes.slice(address, address + Math.ceil(cells / 8));
  if (cells % 8 !== 0) bits[bits.length - 1] &= (1 << (cells % 8)) - 1;
  return bits;
}

export function toColumn({ type, values, valid }: Vector, cells: number): Column {
  const buffer = heap.slice(values, values + cells * CELL_BYTES[type]);
  return { type, values: viewCells(type, buffer, 0, cells), valid: fromMask(valid, cells) };
}

export function toSlab(tile: Tile, cells: number): Slab {
  return { exists: fromMask(tile.exists, cells), columns: tile.columns.map((vector) => toColumn(vector, cells)) };
}

/** Its values are zeros and its mask is `NONE`. */
export function nullVector(type: CellType, cells: number): Vector {
  const values = allocateCells(type, cells);
  heapBytes.fill(0, values, values + cells * CELL_BYTES[type]);
  return { type, values, valid: NONE };
}

function loadRegion(width: number, target: number, source: Uint8Array, shape: readonly number[], box: Box): void {
  const { copyRows } = moveKernels();
  const toBytes = (cells: number): number => (width === BITS ? cells / 8 : cells * width);
  let staging = 0;
  let stagingBytes = 0;
  const to = { offset: 0, strides: stridesOf(box.size) };
  forEachPlane(box.size, to, placeIn(wholeBox(shape), box), (toOffset, fromOffset, plane) => {
    const { rows, length, toStride, fromStride, step } = plane;
    const rowSpan = (length - 1) * step + 1;
    // A call from JavaScript costs as much as copying some thousand bytes, so rows that lie close come in one piece.
    const together = toBytes(fromStride - rowSpan) < 1024 ? rows : 1;
    for (let row = 0; row < rows; row += together) {
      const first = fromOffset + row * fromStride;
      const end = first + (together - 1) * fromStride + rowSpan;
      const bytes = source.subarray(Math.floor(toBytes(first)), Math.ceil(toBytes(end)));
      const at = toOffset + row * toStride;
      if (width !== BITS && end - first === together * length && (together === 1 || toStride === length)) {
        heapBytes.set(bytes, target + at * width);
        continue;
      }
      if (bytes.length > stagingBytes) {
        stagingBytes = bytes.length + 1;
        staging = allocateCells('bool', stagingBytes);
      }
      heapBytes.set(bytes, staging);
      copyRows(
        width,
        target,
        at,
        toStride,
        staging,
        width === BITS ? first % 8 : 0,
        fromStride,
        step,
        together,
        length,
      );
    }
  });
}

/** One box of a row-major bitset of this shape. */
export function loadMask(bits: Uint8Array | null, shape: readonly number[], box: Box): Mask {
  if (bits === null) return ALL;
  const mask = allocateMask(cellsOf(box.size));
  loadRegion(BITS, mask, bits, shape, box);
  return mask;
}

/** One box of a row-major column of this shape. */
export function loadVector({ type, values, valid }: Column, shape: readonly number[], box: Box): Vector {
  const address = allocateCells(type, cellsOf(box.size));
  loadRegion(CELL_BYTES[type], address, bytesOf(values), shape, box);
  return { type, values: address, valid: loadMask(valid, shape, box) };
}

import { CELL_BYTES, type CellType } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import { allocateCells, allocateMask, type Tile } from '../tile.ts';
import { BITS, copyRegion } from '../tiles/copy-region.ts';
import { filledMask } from '../tiles/masks.ts';
import { withRange } from '../tiling/box.ts';

export interface CostlyReader {
  readonly types: readonly CellType[];
  readonly budget: number;
  /** About the most memory that `read` takes. */
  bytesFor(box: Box): number;
  read(box: Box): Promise<Tile | null>;
}

/** Cuts along the axis where that frees the most memory, for as long as a box is over budget and a cut helps. */
function piecesOf(reader: CostlyReader, box: Box): Box[] {
  const bytes = reader.bytesFor(box);
  if (bytes <= reader.budget) return [box];
  let best = { halves: [box], bytes: bytes * 0.95 };
  for (const [axis, size] of box.size.entries()) {
    const half = size >> 1;
    if (half === 0) continue;
    const start = box.start[axis];
    const halves = [withRange(box, axis, start, half), withRange(box, axis, start + half, size - half)];
    const needed = Math.max(...halves.map((part) => reader.bytesFor(part)));
    if (needed < best.bytes) best = { halves, bytes: needed };
  }
  return best.halves.length === 1 ? [box] : best.halves.flatMap((part) => piecesOf(reader, part));
}

/** Reads a box in as many pieces as the budget asks for. */
export async function readInHalves(reader: CostlyReader, box: Box): Promise<Tile | null> {
  const pieces = piecesOf(reader, box);
  if (pieces.length === 1) return reader.read(box);
  const cells = cellsOf(box.size);
  const exists = filledMask(cells, false);
  const columns = reader.types.map((type) => ({
    type,
    values: allocateCells(type, cells),
    valid: allocateMask(cells),
  }));
  for (const piece of pieces) {
    const marked = mark();
    const tile = await reader.read(piece);
    if (tile !== null) {
      copyRegion(BITS, exists, box, tile.exists, piece, piece);
      for (const [column, { type, values, valid }] of columns.entries()) {
        copyRegion(CELL_BYTES[type], values, box, tile.columns[column].values, piece, piece);
        copyRegion(BITS, valid, box, tile.columns[column].valid, piece, piece);
      }
    }
    release(marked);
  }
  return { exists, columns };
}

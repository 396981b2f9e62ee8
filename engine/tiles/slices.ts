import { CELL_BYTES } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import type { Tile } from '../tile.ts';
import { halveAnywhere, TILE_CELLS } from '../tiling/boxes.ts';
import { placeIn, restrideMask } from './copy-region.ts';

const LARGEST_SLICE = 2 * TILE_CELLS;

export function needsSlicing(box: Box): boolean {
  return cellsOf(box.size) > LARGEST_SLICE;
}

/**
 * Visits a tile in runs of adjacent cells, so that the vectors computed from a large one stay small. What `visit`
 * allocates is freed. Stops, and returns false, once `visit` does.
 */
export function everySlice(box: Box, tile: Tile, visit: (box: Box, tile: Tile) => boolean): boolean {
  const within = (part: Box): boolean => {
    if (needsSlicing(part)) return halveAnywhere(part).every(within);
    const marked = mark();
    const goesOn = visit(part, part === box ? tile : sliceOf(tile, box, part));
    release(marked);
    return goesOn;
  };
  return within(box);
}

function sliceOf({ exists, columns }: Tile, box: Box, part: Box): Tile {
  const place = placeIn(box, part);
  return {
    exists: restrideMask(exists, place, part.size),
    columns: columns.map(({ type, values, valid }) => ({
      type,
      values: values + place.offset * CELL_BYTES[type],
      valid: restrideMask(valid, place, part.size),
    })),
  };
}

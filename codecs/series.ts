import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { bytesOf, CELL_BYTES, type Cells, type CellType, viewCells } from './cell-type.ts';
import { chooseMapping } from './choose-mapping.ts';
import { trimCache } from './kernel-cache.ts';
import { allocate, heap, stage, withScratch } from './kernel-memory.ts';
import { readMapping, unmapSeries, writeMapping } from './mapping.ts';
import { packSeries, seriesFrames } from './packed-blocks.ts';

/** Packs a line of values without nulls, such as labels. */
export function encodeSeries(type: CellType, cells: Cells): Uint8Array {
  return withScratch(() => {
    const count = cells.length;
    const values = stage(bytesOf(cells));
    const source = { type, values, count, frames: seriesFrames(count), packing: null, index: null };
    const { mapping, keys } = chooseMapping(source, 0);
    const writer = new ByteWriter();
    writeMapping(writer, mapping);
    return writer.raw(packSeries(keys, count)).finish();
  });
}

export function decodeSeries(type: CellType, encoded: Uint8Array, count: number): Cells {
  trimCache();
  return withScratch(() => {
    const reader = new ByteReader(encoded);
    const cells = allocate(count * CELL_BYTES[type]);
    unmapSeries(type, readMapping(reader), reader.rest(), cells);
    return viewCells(type, heap, cells, count).slice();
  });
}

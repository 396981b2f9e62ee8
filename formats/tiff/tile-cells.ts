import { swapBytes } from '../bytes/layout.ts';
import { unshuffle } from '../compression/unshuffle.ts';
import { unsupported } from '../file-error.ts';
import { STORED, viewOf } from '../stored-type.ts';
import type { Image } from './images.ts';

const PREDICTOR = { none: 1, horizontal: 2, floatingPoint: 3 };

/** Each sample was stored as its difference from the one `step` before it in its row. */
function accumulate(bytes: Uint8Array, itemBytes: number, rowItems: number, step: number): void {
  const { length } = bytes;
  const buffer = bytes.buffer as ArrayBuffer;
  if (itemBytes === 8) {
    const items = new BigUint64Array(buffer, 0, length / 8);
    for (let at = 0; at < items.length; at++) if (at % rowItems >= step) items[at] += items[at - step];
    return;
  }
  const items =
    itemBytes === 1 ? bytes : new (itemBytes === 2 ? Uint16Array : Uint32Array)(buffer, 0, length / itemBytes);
  for (let row = 0; row < items.length; row += rowItems) {
    for (let at = row + step; at < row + rowItems; at++) items[at] += items[at - step];
  }
}

/** Samples of any width follow each other highest bit first, and each row starts at a byte. */
function spreadSamples(bytes: Uint8Array, { bits, type }: Image, rowItems: number): Uint8Array {
  const rowBytes = Math.ceil((rowItems * bits) / 8);
  const { bytes: itemBytes, set } = STORED[type];
  const cells = new Uint8Array((bytes.length / rowBytes) * rowItems * itemBytes);
  const view = viewOf(cells);
  for (let item = 0; item * itemBytes < cells.length; item++) {
    const first = Math.floor(item / rowItems) * rowBytes * 8 + (item % rowItems) * bits;
    let value = 0;
    for (let bit = first; bit < first + bits; bit++)
      value = value * 2 + ((bytes[Math.floor(bit / 8)] >> (7 - (bit % 8))) & 1);
    set(view, item * itemBytes, value);
  }
  return cells;
}

/** From a tile's decompressed rows to little-endian cells. `samples` is the number of bands in a pixel of it. */
export function tileCells(rows: Uint8Array, image: Image, samples: number): Uint8Array {
  const { bits, predictor, bigEndian, tile } = image;
  const itemBytes = STORED[image.type].bytes;
  const rowItems = tile[1] * samples;
  const isWhole = bits === itemBytes * 8;
  if (predictor < PREDICTOR.none || predictor > (isWhole ? PREDICTOR.floatingPoint : PREDICTOR.none)) {
    throw unsupported(`its predictor ${predictor} is not supported for samples of ${bits} bits`);
  }
  if (!isWhole) return spreadSamples(rows, image, rowItems);
  const bytes = rows.byteOffset === 0 ? rows : new Uint8Array(rows);
  if (predictor === PREDICTOR.floatingPoint) {
    const rowBytes = rowItems * itemBytes;
    accumulate(bytes, 1, rowBytes, samples);
    for (let row = 0; row < bytes.length; row += rowBytes) unshuffle(bytes.subarray(row, row + rowBytes), itemBytes);
    return swapBytes(bytes, itemBytes);
  }
  if (bigEndian) swapBytes(bytes, itemBytes);
  if (predictor === PREDICTOR.horizontal) accumulate(bytes, itemBytes, rowItems, samples);
  return bytes;
}

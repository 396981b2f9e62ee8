import { type Box, cellsOf } from '../../codecs/column.ts';
import { filledChunk } from '../bytes/chunked-reader.ts';
import { copyCells } from '../bytes/copy-cells.ts';
import { offsetOf, stridesOf } from '../bytes/layout.ts';
import { encodeNumbers } from '../stored-type.ts';
import type { Storage } from './choose-storage.ts';

/** The `part` of a box's bytes, padded with the marker to a whole `chunk`. */
export function cutChunk(
  bytes: Uint8Array,
  box: Box,
  part: Box,
  chunk: readonly number[],
  storage: Storage,
): Uint8Array {
  const fill = encodeNumbers(storage.type, [storage.marker ?? 0]);
  const to = { bytes: new Uint8Array(cellsOf(chunk) * fill.length), offset: 0, strides: stridesOf(chunk, fill.length) };
  if (cellsOf(part.size) < cellsOf(chunk)) copyCells(filledChunk(fill, chunk.length), to, chunk, fill.length);
  const strides = stridesOf(box.size, fill.length);
  const offset = offsetOf(part.start, strides) - offsetOf(box.start, strides);
  copyCells({ bytes, offset, strides }, to, part.size, fill.length);
  return to.bytes;
}

import { type Box, cellsOf, wholeBox } from '../../codecs/column.ts';
import { slabShape, tilesOf } from '../bytes/layout.ts';
import { cellsPerRead, type ExportSource, shapeOf } from './export-source.ts';

/** Boxes of whole chunks that cover the array, as large as is sensible to read at once. */
export function boxesOfChunks(source: ExportSource, chunk: readonly number[]): Iterable<Box> {
  const shape = shapeOf(source);
  const counts = shape.map((size, axis) => Math.ceil(size / chunk[axis]));
  const together = slabShape(counts, cellsPerRead(source) / cellsOf(chunk));
  return tilesOf(
    wholeBox(shape),
    together.map((count, axis) => count * chunk[axis]),
  );
}

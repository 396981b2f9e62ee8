import { bytesOf, CELL_BYTES, type CellType, newCells } from '../codecs/cell-type.ts';
import { type Column, cellsOf } from '../codecs/column.ts';
import { copyCells } from './bytes/copy-cells.ts';
import { stridesOf } from './bytes/layout.ts';
import { gatherBits, spreadBits } from './validity.ts';

/** A column that goes at `position` along one axis of a larger box. Its strides count cells. */
export interface Piece {
  readonly column: Column;
  readonly strides: readonly number[];
  readonly position: number;
  readonly count: number;
}

/** Makes one box of `size` from pieces that follow each other along `axis`. */
export function placeColumns(type: CellType, size: readonly number[], axis: number, pieces: readonly Piece[]): Column {
  const values = newCells(type, cellsOf(size));
  const flags = pieces.some(({ column }) => column.valid !== null) ? new Uint8Array(values.length) : null;
  for (const { column, strides, position, count } of pieces) {
    const copy = (from: Uint8Array, to: Uint8Array, itemBytes: number): void => {
      const packed = stridesOf(size, itemBytes);
      copyCells(
        { bytes: from, offset: 0, strides: strides.map((stride) => stride * itemBytes) },
        { bytes: to, offset: position * packed[axis], strides: packed },
        size.with(axis, count),
        itemBytes,
      );
    };
    copy(bytesOf(column.values), bytesOf(values), CELL_BYTES[type]);
    if (flags) copy(spreadBits(column.valid, column.values.length), flags, 1);
  }
  return { type, values, valid: flags && gatherBits(flags) };
}

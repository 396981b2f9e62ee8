import { ByteReader } from '../codecs/byte-reader.ts';
import { ByteWriter } from '../codecs/byte-writer.ts';
import { bytesOf, type Cells, type CellType, cellTypeOf, newCells, type ValueType } from '../codecs/cell-type.ts';
import type { Labels } from '../codecs/column.ts';
import { decodeSeries, encodeSeries } from '../codecs/series.ts';
import { squeeze, unsqueeze } from '../codecs/squeeze.ts';
import type { Part } from './chunk-record.ts';
import type { FileStore } from './file-store.ts';
import { readPart } from './part.ts';
import type { Segment } from './segment.ts';

/** Some labels that arrived one after another. */
export interface LabelPiece {
  readonly count: number;
  readonly part: Part;
}

const REGULAR = 0;
const SERIES = 1;
const LONGEST_PIECE = 1 << 18;

/** Carries on from the first two values by their difference, in the cells' own arithmetic. */
function fillRegular(values: Cells): Cells {
  if (values.length < 3) return values;
  if (values instanceof BigInt64Array) {
    const step = values[1] - values[0];
    for (let at = 2; at < values.length; at++) values[at] = values[at - 1] + step;
  } else {
    const step = values[1] - values[0];
    for (let at = 2; at < values.length; at++) values[at] = values[0] + at * step;
  }
  return values;
}

function encodePiece({ type, values }: Labels, from: number, to: number): Uint8Array {
  const writer = new ByteWriter();
  if (type === 'text') {
    for (const text of values.slice(from, to)) writer.text(text);
    return writer.finish();
  }
  const cells = values.subarray(from, to);
  const regular =
    !cells.some((value) => Number.isNaN(value)) &&
    Buffer.compare(bytesOf(fillRegular(cells.slice())), bytesOf(cells)) === 0;
  if (regular)
    return writer
      .count(REGULAR)
      .raw(bytesOf(cells.subarray(0, 2)))
      .finish();
  return writer
    .count(SERIES)
    .raw(encodeSeries(cellTypeOf(type), cells))
    .finish();
}

function decodePiece(type: CellType, reader: ByteReader, target: Cells): void {
  if (reader.count() === SERIES) {
    bytesOf(target).set(bytesOf(decodeSeries(type, reader.rest(), target.length)));
  } else {
    bytesOf(target).set(reader.rest());
    fillRegular(target);
  }
}

/**
 * Adds pieces for the labels after those in `stored`. A new piece takes in earlier ones that are not much longer, so
 * there are few pieces, and a label is written again only a few times as the list grows.
 */
export function writeLabels(
  segment: Segment,
  stored: readonly LabelPiece[],
  length: number,
  labels: () => Labels,
): LabelPiece[] {
  const pieces = [...stored];
  let from = pieces.reduce((sum, piece) => sum + piece.count, 0);
  for (let last = pieces.at(-1); last && from < length; last = pieces.at(-1)) {
    if (last.count >= LONGEST_PIECE || last.count > Math.max(64, 2 * (length - from))) break;
    from -= last.count;
    pieces.pop();
  }
  for (; from < length; from += LONGEST_PIECE) {
    const count = Math.min(LONGEST_PIECE, length - from);
    pieces.push({ count, part: segment.place(squeeze(encodePiece(labels(), from, from + count))) });
  }
  return pieces;
}

export function readLabels(store: FileStore, type: ValueType, pieces: readonly LabelPiece[]): Labels {
  const readerOf = ({ part }: LabelPiece): ByteReader => new ByteReader(unsqueeze(readPart(store, part)));
  if (type === 'text') {
    const values = pieces.flatMap((piece) => {
      const reader = readerOf(piece);
      return Array.from({ length: piece.count }, () => reader.text());
    });
    return { type, values };
  }
  const values = newCells(
    cellTypeOf(type),
    pieces.reduce((sum, piece) => sum + piece.count, 0),
  );
  let from = 0;
  for (const piece of pieces) {
    decodePiece(cellTypeOf(type), readerOf(piece), values.subarray(from, from + piece.count));
    from += piece.count;
  }
  return { type, values } as Labels;
}

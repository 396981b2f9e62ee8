import type { RowBatch } from '../engine/row-request.ts';
import type { Channel } from './channel.ts';
import { endOfFrames } from './protocol/frame-reader.ts';

/** A smaller batch is not worth a write of its own. */
const RECYCLE_FROM_BYTES = 16 << 10;

/** The first `most` rows, and what is left, if any. The last part frees the memory of both. */
export function splitBatch(batch: RowBatch, most: number): [RowBatch, RowBatch | null] {
  if (batch.rows <= most) return [batch, null];
  const end = endOfFrames(batch.bytes, most);
  return [
    { bytes: batch.bytes.subarray(0, end), rows: most },
    { bytes: batch.bytes.subarray(end), rows: batch.rows - most, recycle: batch.recycle },
  ];
}

export function writeBatch(channel: Channel, { bytes, recycle }: RowBatch): void {
  channel.write(bytes);
  if (recycle && bytes.length >= RECYCLE_FROM_BYTES) channel.whenWritten(recycle);
}

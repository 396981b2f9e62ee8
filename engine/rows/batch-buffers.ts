// A stream that took new memory for each batch would spend most of its time on page faults and full garbage
// collections. So large batches have buffers of one size, which go round between the workers and the main thread.
import type { RowBatch } from '../row-request.ts';

/** Small enough to be copied out of a core's own cache. */
export const BATCH_BYTES = 512 * 1024;
const MOST_KEPT = 48;

const kept: ArrayBuffer[] = [];

/** On a worker: room for a batch, in one of `spares` if the batch is large. */
export function roomFor(bytes: number, spares: ArrayBuffer[]): Buffer {
  if (bytes < BATCH_BYTES / 16 || bytes > BATCH_BYTES) return Buffer.allocUnsafeSlow(bytes);
  return Buffer.from(spares.pop() ?? Buffer.allocUnsafeSlow(BATCH_BYTES).buffer, 0, bytes);
}

export function takeSpares(bytes: number): ArrayBuffer[] {
  return kept.splice(0, Math.ceil((2 * bytes) / BATCH_BYTES));
}

export function keepSpares(buffers: readonly ArrayBuffer[]): void {
  kept.push(...buffers.slice(0, MOST_KEPT - kept.length));
}

export function recyclable(batch: RowBatch): RowBatch {
  const buffer = batch.bytes.buffer as ArrayBuffer;
  return buffer.byteLength === BATCH_BYTES ? { ...batch, recycle: () => keepSpares([buffer]) } : batch;
}

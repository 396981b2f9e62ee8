import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { parentPort, Worker, workerData } from 'node:worker_threads';
import { allocate, heapBytes, kernelModule } from '../codecs/kernel-memory.ts';
import { time } from './timing.ts';

/** Over all threads: far more than a processor caches. */
const BYTES = 1 << 30;

/** How many bytes a second all cores together read from memory. */
export async function memoryBandwidth(): Promise<number> {
  const threads = availableParallelism();
  const share = Math.floor(BYTES / threads / 64) * 64;
  const workers = Array.from(
    { length: threads },
    () => new Worker(new URL(import.meta.url), { workerData: { share } }),
  );
  const { warm } = await time(() => {
    for (const worker of workers) worker.postMessage(null);
    return Promise.all(workers.map((worker) => once(worker, 'message')));
  });
  await Promise.all(workers.map((worker) => worker.terminate()));
  return (share * threads * 1000) / warm;
}

if (parentPort && workerData?.share) {
  const kernel = kernelModule<{ readAll(start: number, bytes: number): number }>('memory-read')();
  const start = allocate(workerData.share);
  heapBytes.fill(1, start, start + workerData.share);
  parentPort.on('message', () => parentPort?.postMessage(kernel.readAll(start, workerData.share)));
}

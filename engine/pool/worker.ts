import { parentPort, workerData } from 'node:worker_threads';
import { DatabaseError } from '../../codecs/database-error.ts';
import { limitCache } from '../../codecs/kernel-cache.ts';
import { limitHeap, mark, release } from '../../codecs/kernel-memory.ts';
import { scaleCaches } from '../../storage/bounded-cache.ts';
import { FolderStore } from '../../storage/folder-store.ts';
import { threadContext } from '../thread-context.ts';
import { giveWay } from './give-way.ts';
import type { JobKind, WorkerContext } from './job.ts';
import { type Reply, type Request, STOPPED, toFailure, WANTED, type WorkerOptions } from './messages.ts';

type Batch = Extract<Request, { kind: 'tasks' }>;
type AnyKind = JobKind<unknown, unknown, unknown>;

const options = workerData as WorkerOptions;
const kinds = new Map<string, AnyKind>();
const jobs = new Map<number, Promise<(input: unknown) => unknown>>();
const cleanUps = new Map<number, (() => void)[]>();
let running: Promise<void> = Promise.resolve();
const store = new FolderStore(options.storeFolder);
const counters = { total: 0, summarised: 0, decoded: 0 };
let transfers: ArrayBuffer[] = [];

async function startJob(job: number, module: string, setup: unknown): Promise<(input: unknown) => unknown> {
  const kind = kinds.get(module) ?? ((await import(`../../${module}.js`)) as { job: AnyKind }).job;
  kinds.set(module, kind);
  const checkCancelled = (): void => {
    if (Atomics.load(options.flags, STOPPED) === job) throw new DatabaseError('57014', 'the task was stopped');
  };
  const onClose = (cleanUp: () => void): void => void cleanUps.set(job, [...(cleanUps.get(job) ?? []), cleanUp]);
  const context: WorkerContext = {
    ...threadContext({ store, taskBytes: options.taskBytes, counters, checkCancelled, onClose }),
    transfer: (buffer) => void (transfers.includes(buffer) || transfers.push(buffer)),
  };
  return kind.start(setup, context);
}

async function runBatch({ job, start, inputs }: Batch): Promise<void> {
  const marked = mark();
  const outputs: unknown[] = [];
  counters.summarised = counters.decoded = 0;
  try {
    if (start) jobs.set(job, startJob(job, start.module, start.setup));
    const run = await jobs.get(job);
    const begun = mark();
    do {
      outputs.push(await run?.(inputs[outputs.length]));
      release(begun);
    } while (outputs.length < inputs.length && Atomics.load(options.flags, WANTED) === 0);
    parentPort?.postMessage({ counters, outputs } satisfies Reply, transfers);
  } catch (error) {
    parentPort?.postMessage({ counters, outputs, failure: toFailure(error) } satisfies Reply);
  } finally {
    transfers = [];
    release(marked);
  }
}

function closeJob(job: number): void {
  jobs.delete(job);
  for (const cleanUp of cleanUps.get(job) ?? []) cleanUp();
  cleanUps.delete(job);
}

giveWay();
limitHeap(options.taskBytes);
limitCache(options.cacheBytes);
scaleCaches(options.cacheScale);
parentPort?.on('message', (request: Request) => {
  if (request.kind === 'close') void running.then(() => closeJob(request.job));
  else running = runBatch(request);
});

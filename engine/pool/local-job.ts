import { mark, release } from '../../codecs/kernel-memory.ts';
import type { FolderStore } from '../../storage/folder-store.ts';
import type { Run } from '../engine.ts';
import { threadContext } from '../thread-context.ts';
import type { Job, JobKind } from './job.ts';
import { mapInOrder } from './map-in-order.ts';

/** Kernel memory is a stack, so local tasks of different statements take turns. */
let lastTask: Promise<unknown> = Promise.resolve();

/** A job on the main thread, for work that takes less time than a message to a worker and back. */
export function localJob<Setup, Input, Output>(
  kind: JobKind<Setup, Input, Output>,
  setup: Setup,
  { signal, counters }: Run,
  store: FolderStore,
  taskBytes: number,
): Job<Input, Output> {
  const cleanUps: (() => void)[] = [];
  const checkCancelled = (): void => signal.throwIfAborted();
  const onClose = (cleanUp: () => void): void => void cleanUps.push(cleanUp);
  const context = threadContext({ store, taskBytes, counters, checkCancelled, onClose });
  let started: ReturnType<typeof kind.start> | undefined;
  const runNow = async (input: Input): Promise<Output> => {
    const marked = mark();
    try {
      started ??= kind.start(setup, { ...context, transfer: () => {} });
      return await (await started)(input);
    } finally {
      release(marked);
    }
  };
  const run = (input: Input): Promise<Output> => {
    const output = lastTask.then(() => runNow(input));
    lastTask = output.catch(() => {});
    return output;
  };
  return {
    run,
    map: (inputs) => mapInOrder(inputs, run, 1),
    close() {
      for (const cleanUp of cleanUps.splice(0)) cleanUp();
    },
  };
}

import { setImmediate } from 'node:timers/promises';

/** Between the steps of long work on the main thread: lets other sessions run, and notices a cancel. */
export async function giveWay(signal: AbortSignal): Promise<void> {
  await setImmediate();
  signal.throwIfAborted();
}

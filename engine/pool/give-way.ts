import { constants, getPriority, setPriority } from 'node:os';

const NICER_BY = 5;

/**
 * Lowers the calling thread's priority, so that the main thread and the host, on which every small statement waits, get
 * a core when the workers hold them all. Only Linux has a priority for each thread: elsewhere it is the whole process's.
 */
export function giveWay(): void {
  if (process.platform !== 'linux') return;
  try {
    setPriority(Math.min(getPriority() + NICER_BY, constants.priority.PRIORITY_LOW));
  } catch {
    // A sandbox may forbid the call. Small statements then wait a little longer under load.
  }
}

import type { Reply } from './messages.ts';
import { type Assignment, Thread, type ThreadOptions } from './thread.ts';

/** A task that goes on for this long after its thread was recalled is not one of the usual short ones. */
export const HELD_MS = 15;
const LONGEST_TURN_MS = 25;
const SHORTEST_TURN_MS = 5;
const MOST_CACHE_BYTES = 4 << 20;

/**
 * One more thread, for small statements while long tasks hold all the others. Some work cannot be cut into short tasks:
 * a percentile, a distinct call, a large piece of a file. Which a task is shows only when it runs, so it gets a short
 * turn here, which also bounds the memory that it can touch.
 */
export class Standby {
  /** Started at the first need. */
  thread: Thread | null = null;
  private endTurnAfter: (milliseconds: number) => void = () => {};

  constructor(private readonly options: ThreadOptions) {}

  get idle(): boolean {
    return this.thread?.idle ?? true;
  }

  /** Calls `overran` in place of `done` if the turn was too short. The task can then be run again. */
  assign(assignment: Assignment, overran: (milliseconds: number) => void): void {
    this.thread ??= new Thread({ ...this.options, cacheBytes: Math.min(MOST_CACHE_BYTES, this.options.cacheBytes) });
    const { thread } = this;
    let stopped = false;
    let timer: NodeJS.Timeout | undefined;
    const done = (reply: Reply | Error, milliseconds: number): void => {
      clearTimeout(timer);
      if (stopped && !(reply instanceof Error) && reply.failure) overran(milliseconds);
      else assignment.done(reply, milliseconds);
    };
    const stop = (): void => {
      stopped = true;
      thread.closeJob(assignment.job);
    };
    thread.assign({ ...assignment, transfer: [], done });
    const begun = performance.now();
    this.endTurnAfter = (milliseconds) => {
      clearTimeout(timer);
      timer = setTimeout(stop, Math.max(1, begun + milliseconds - performance.now()));
    };
    this.endTurnAfter(LONGEST_TURN_MS);
  }

  /** Cuts the present turn short, for a job that has had none. */
  hurry(): void {
    this.endTurnAfter(SHORTEST_TURN_MS);
  }
}

/** How long a job stays away after overrunning so many turns in a row. The first may be down to a cold thread. */
export function restAfter(overruns: number): number {
  return LONGEST_TURN_MS * (4 ** (overruns - 1) - 1);
}

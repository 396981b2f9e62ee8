import { DatabaseError } from '../../codecs/database-error.ts';
import type { Run } from '../engine.ts';
import type { Job, JobKind } from './job.ts';
import { mapInOrder } from './map-in-order.ts';
import { HELD_MS, restAfter, Standby } from './standby.ts';
import { TaskQueue, type Turn } from './task-queue.ts';
import { Thread, type ThreadOptions } from './thread.ts';

/**
 * Worker threads, shared by all statements. The job that has had the least of their time goes next. Each message wakes
 * the main thread on a core that a worker was using, so a job that has the threads to itself runs in long batches.
 */
export class Pool {
  private readonly threads: readonly Thread[];
  private readonly standby: Standby;
  private standbyTimer: NodeJS.Timeout | undefined;
  private readonly waiting = new Set<TaskQueue>();
  /** The share of the job that went last. A job that starts or resumes is given no credit for the time before. */
  private clock = 0;
  private readonly stoppers = new Set<(reason: unknown) => void>();
  private lastJob = 0;
  private closed = false;

  constructor(threads: number, options: ThreadOptions) {
    this.threads = Array.from({ length: threads }, () => new Thread(options));
    this.standby = new Standby(options);
  }

  open<Setup, Input, Output>(kind: JobKind<Setup, Input, Output>, setup: Setup, run: Run): Job<Input, Output> {
    run.signal.throwIfAborted();
    if (this.closed) throw shutDown();
    this.lastJob = (this.lastJob % 0x7fffffff) + 1;
    const queue: TaskQueue = new TaskQueue(this.lastJob, kind, setup, run.counters, () => {
      if (queue.length > 0 && !this.waiting.has(queue)) {
        queue.share = Math.max(queue.share, this.clock);
        this.waiting.add(queue);
      }
      this.dispatch();
    });
    const abort = (): void => stop(run.signal.reason);
    const stop = (reason: unknown): void => {
      if (queue.closed) return;
      run.signal.removeEventListener('abort', abort);
      this.stoppers.delete(stop);
      this.waiting.delete(queue);
      for (const thread of this.threads) thread.closeJob(queue.job);
      this.standby.thread?.closeJob(queue.job);
      queue.close(reason);
    };
    run.signal.addEventListener('abort', abort);
    this.stoppers.add(stop);
    const runTask = (input: Input, transfer: readonly ArrayBuffer[] = []): Promise<Output> =>
      queue.add(input, transfer) as Promise<Output>;
    return {
      run: runTask,
      map: (inputs, ahead = 2 * this.threads.length) => mapInOrder(inputs, runTask, ahead),
      close: () => stop(JOB_CLOSED),
    };
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const stop of this.stoppers) stop(shutDown());
    await Promise.all([...this.threads, this.standby.thread].map((thread) => thread?.terminate()));
  }

  private dispatch(): void {
    const { threads, waiting } = this;
    while (waiting.size > 0) {
      const thread = threads.find((candidate) => candidate.idle);
      if (!thread) break;
      this.startNext([...waiting], threads.length, (turn) => thread.assign(turn));
    }
    // A batch ends early where another job waits, or where a thread has nothing to do.
    const spare = threads.some((thread) => thread.idle);
    for (const thread of threads) {
      if (spare || waiting.size > 1 || (waiting.size === 1 && [...waiting][0].job !== thread.job)) thread.recall();
    }
    if (waiting.size === 0) return;
    if (this.standby.idle) this.useStandby();
    else if ([...waiting].some(({ fresh }) => fresh)) this.standby.hurry();
  }

  /** For the jobs that have no thread, once every thread is held. */
  private useStandby(): void {
    const starved = [...this.waiting].filter(({ job }) => this.threads.every((thread) => thread.job !== job));
    if (starved.length === 0) return;
    const now = performance.now();
    const held = Math.max(...this.threads.map(({ recalled }) => recalled)) + HELD_MS;
    const due = Math.max(held, Math.min(...starved.map(({ restsUntil }) => restsUntil)));
    clearTimeout(this.standbyTimer);
    if (due > now) {
      this.standbyTimer = setTimeout(() => this.dispatch(), Math.ceil(due - now)).unref();
      return;
    }
    const rested = starved.filter(({ restsUntil }) => restsUntil <= now);
    const fresh = rested.filter((queue) => queue.fresh);
    this.startNext(fresh.length > 0 ? fresh : rested, Number.MAX_SAFE_INTEGER, (turn, queue) => {
      const overruns = queue.overruns + 1;
      queue.overruns = 0;
      this.standby.assign(turn, (milliseconds) => {
        queue.overruns = overruns;
        queue.restsUntil = performance.now() + restAfter(overruns);
        turn.undo(milliseconds);
      });
    });
  }

  private startNext(
    queues: readonly TaskQueue[],
    threads: number,
    assign: (turn: Turn, queue: TaskQueue) => void,
  ): void {
    const queue = queues.reduce((next, other) => (other.share <= next.share ? other : next));
    const turn = queue.take(threads);
    if (queue.length === 0) this.waiting.delete(queue);
    this.clock = Math.max(this.clock, queue.share);
    try {
      assign(turn, queue);
    } catch (error) {
      turn.done(error as Error, 0);
    }
  }
}

const JOB_CLOSED = new Error('the job was closed');

function shutDown(): DatabaseError {
  return new DatabaseError('57P01', 'the engine is shutting down');
}

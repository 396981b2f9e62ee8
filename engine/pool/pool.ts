import { DatabaseError } from '../../codecs/database-error.ts';
import type { Run } from '../engine.ts';
import type { Job, JobKind } from './job.ts';
import { mapInOrder } from './map-in-order.ts';
import { fromFailure, type Reply } from './messages.ts';
import { HELD_MS, restAfter, Standby } from './standby.ts';
import { type Assignment, Thread, type ThreadOptions } from './thread.ts';

interface Queue {
  readonly job: number;
  readonly tasks: Assignment[];
  /** Milliseconds of the threads' time, on the pool's clock. */
  share: number;
  closed: boolean;
  /** How many turns on the standby thread it has overrun in a row, and when it may have the next. */
  overruns: number;
  restsUntil: number;
}

/** Worker threads, shared by all statements. The job that has had the least of their time goes next. */
export class Pool {
  private readonly threads: readonly Thread[];
  private readonly standby: Standby;
  private standbyTimer: NodeJS.Timeout | undefined;
  private readonly waiting = new Set<Queue>();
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
    const job = this.lastJob;
    const queue: Queue = { job, tasks: [], share: 0, closed: false, overruns: 0, restsUntil: 0 };
    const unfinished = new Set<(reason: unknown) => void>();
    let ending: { reason: unknown } | null = null;

    const abort = (): void => stop(run.signal.reason);
    const stop = (reason: unknown): void => {
      if (ending) return;
      ending = { reason };
      run.signal.removeEventListener('abort', abort);
      this.stoppers.delete(stop);
      queue.closed = true;
      this.waiting.delete(queue);
      for (const thread of this.threads) thread.closeJob(job);
      this.standby.thread?.closeJob(job);
      for (const reject of unfinished) reject(reason);
    };
    run.signal.addEventListener('abort', abort);
    this.stoppers.add(stop);

    const runTask = (input: Input, transfer: readonly ArrayBuffer[] = []): Promise<Output> => {
      const output = new Promise<Output>((resolve, reject) => {
        if (ending) return reject(ending.reason);
        unfinished.add(reject);
        const done = (reply: Reply | Error, milliseconds: number): void => {
          unfinished.delete(reject);
          queue.share += milliseconds;
          this.dispatch();
          if (reply instanceof Error) {
            reject(reply);
            return;
          }
          run.counters.summarised += reply.counters.summarised;
          run.counters.decoded += reply.counters.decoded;
          if ('failure' in reply) reject(fromFailure(reply.failure));
          else resolve(reply.output as Output);
        };
        this.enqueue(queue, { job, module: kind.module, setup, input, transfer, done });
      });
      // Tasks that were begun ahead of their reader fail together, and it hears of the first only.
      output.catch(() => {});
      return output;
    };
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

  private enqueue(queue: Queue, assignment: Assignment): void {
    queue.share = Math.max(queue.share, this.clock);
    queue.tasks.push(assignment);
    this.waiting.add(queue);
    this.dispatch();
  }

  private dispatch(): void {
    while (this.waiting.size > 0) {
      const thread = this.threads.find((candidate) => candidate.idle);
      if (!thread) break;
      this.startNext([...this.waiting], (assignment) => thread.assign(assignment));
    }
    if (this.waiting.size > 0 && this.standby.idle) this.useStandby();
  }

  /** For the jobs that have no thread, once every thread is held. */
  private useStandby(): void {
    const starved = [...this.waiting].filter(({ job }) => this.threads.every((thread) => thread.job !== job));
    if (starved.length === 0) return;
    const now = performance.now();
    const held = Math.max(...this.threads.map(({ begun }) => begun)) + HELD_MS;
    const due = Math.max(held, Math.min(...starved.map(({ restsUntil }) => restsUntil)));
    clearTimeout(this.standbyTimer);
    if (due > now) {
      this.standbyTimer = setTimeout(() => this.dispatch(), Math.ceil(due - now)).unref();
      return;
    }
    const rested = starved.filter(({ restsUntil }) => restsUntil <= now);
    this.startNext(rested, (assignment, queue) => {
      const overruns = queue.overruns + 1;
      queue.overruns = 0;
      this.standby.assign(assignment, (milliseconds) => {
        queue.share += milliseconds;
        queue.overruns = overruns;
        queue.restsUntil = performance.now() + restAfter(overruns);
        queue.tasks.unshift(assignment);
        if (!queue.closed) this.waiting.add(queue);
        this.dispatch();
      });
    });
  }

  private startNext(queues: readonly Queue[], assign: (assignment: Assignment, queue: Queue) => void): void {
    const queue = queues.reduce((next, other) => (other.share <= next.share ? other : next));
    const assignment = queue.tasks.shift() as Assignment;
    if (queue.tasks.length === 0) this.waiting.delete(queue);
    this.clock = Math.max(this.clock, queue.share);
    try {
      assign(assignment, queue);
    } catch (error) {
      assignment.done(error as Error, 0);
    }
  }
}

const JOB_CLOSED = new Error('the job was closed');

function shutDown(): DatabaseError {
  return new DatabaseError('57P01', 'the engine is shutting down');
}

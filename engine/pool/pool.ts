import { DatabaseError } from '../../codecs/database-error.ts';
import type { Run } from '../engine.ts';
import type { Job, JobKind } from './job.ts';
import { mapInOrder } from './map-in-order.ts';
import { fromFailure, type Reply } from './messages.ts';
import { type Assignment, Thread, type ThreadOptions } from './thread.ts';

/** Worker threads, shared by all statements. Jobs that have tasks waiting take turns, a task each. */
export class Pool {
  private readonly threads: readonly Thread[];
  /** In the order of their next turn. */
  private readonly waiting = new Map<number, Assignment[]>();
  private readonly stoppers = new Set<(reason: unknown) => void>();
  private lastJob = 0;
  private closed = false;

  constructor(threads: number, options: ThreadOptions) {
    this.threads = Array.from({ length: threads }, () => new Thread(options));
  }

  open<Setup, Input, Output>(kind: JobKind<Setup, Input, Output>, setup: Setup, run: Run): Job<Input, Output> {
    run.signal.throwIfAborted();
    if (this.closed) throw shutDown();
    this.lastJob = (this.lastJob % 0x7fffffff) + 1;
    const job = this.lastJob;
    const unfinished = new Set<(reason: unknown) => void>();
    let ending: { reason: unknown } | null = null;

    const abort = (): void => stop(run.signal.reason);
    const stop = (reason: unknown): void => {
      if (ending) return;
      ending = { reason };
      run.signal.removeEventListener('abort', abort);
      this.stoppers.delete(stop);
      this.waiting.delete(job);
      for (const thread of this.threads) thread.closeJob(job);
      for (const reject of unfinished) reject(reason);
    };
    run.signal.addEventListener('abort', abort);
    this.stoppers.add(stop);

    const runTask = (input: Input, transfer: readonly ArrayBuffer[] = []): Promise<Output> => {
      const output = new Promise<Output>((resolve, reject) => {
        if (ending) return reject(ending.reason);
        unfinished.add(reject);
        const done = (reply: Reply | Error): void => {
          unfinished.delete(reject);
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
        this.enqueue({ job, module: kind.module, setup, input, transfer, done });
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
    await Promise.all(this.threads.map((thread) => thread.terminate()));
  }

  private enqueue(assignment: Assignment): void {
    const queue = this.waiting.get(assignment.job);
    if (queue) queue.push(assignment);
    else this.waiting.set(assignment.job, [assignment]);
    this.dispatch();
  }

  private dispatch(): void {
    for (const [job, queue] of this.waiting) {
      const thread = this.threads.find((candidate) => candidate.idle);
      if (!thread) return;
      const assignment = queue.shift() as Assignment;
      this.waiting.delete(job);
      if (queue.length > 0) this.waiting.set(job, queue);
      try {
        thread.assign(assignment);
      } catch (error) {
        assignment.done(error as Error);
      }
    }
  }
}

const JOB_CLOSED = new Error('the job was closed');

function shutDown(): DatabaseError {
  return new DatabaseError('57P01', 'the engine is shutting down');
}

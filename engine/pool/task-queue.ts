import type { Counters } from '../engine.ts';
import type { JobKind } from './job.ts';
import { fromFailure, type Reply } from './messages.ts';
import type { Assignment } from './thread.ts';

interface Task {
  readonly input: unknown;
  readonly transfer: readonly ArrayBuffer[];
  resolve(output: unknown): void;
  reject(reason: unknown): void;
}

/** A batch, and the way to put it back untouched. */
export interface Turn extends Assignment {
  undo(milliseconds: number): void;
}

/** The tasks of one job. */
export class TaskQueue {
  /** Milliseconds of the threads' time, on the pool's clock. */
  share = 0;
  /** How many turns on the standby thread it has overrun in a row, and when it may have the next. */
  overruns = 0;
  restsUntil = 0;
  /** It has had no turn yet, and may well be a small statement's. */
  fresh = true;
  private waiting: Task[] = [];
  private readonly unfinished = new Set<Task>();
  private ending: { readonly reason: unknown } | null = null;

  /** `onChange` hears whenever tasks have come or a thread has become free. */
  constructor(
    readonly job: number,
    private readonly kind: Pick<JobKind<unknown, unknown, unknown>, 'module' | 'batched'>,
    private readonly setup: unknown,
    private readonly counters: Counters,
    private readonly onChange: () => void,
  ) {}

  get length(): number {
    return this.waiting.length;
  }

  get closed(): boolean {
    return this.ending !== null;
  }

  add(input: unknown, transfer: readonly ArrayBuffer[]): Promise<unknown> {
    const output = new Promise((resolve, reject) => {
      if (this.ending) return reject(this.ending.reason);
      const task = { input, transfer, resolve, reject };
      this.unfinished.add(task);
      this.waiting.push(task);
      this.onChange();
    });
    // Tasks that were begun ahead of their reader fail together, and it hears of the first only.
    output.catch(() => {});
    return output;
  }

  close(reason: unknown): void {
    this.ending = { reason };
    this.waiting = [];
    for (const task of this.unfinished) task.reject(reason);
  }

  /** The next tasks for one of so many threads. */
  take(threads: number): Turn {
    this.fresh = false;
    const tasks = this.waiting.splice(0, this.kind.batched ? Math.ceil(this.waiting.length / threads) : 1);
    const giveBack = (from: number, milliseconds: number): void => {
      this.share += milliseconds;
      if (!this.ending) this.waiting.unshift(...tasks.slice(from));
      this.onChange();
    };
    const done = (reply: Reply | Error, milliseconds: number): void => {
      const outputs = reply instanceof Error ? [] : reply.outputs;
      const failure = reply instanceof Error ? reply : reply.failure && fromFailure(reply.failure);
      if (!(reply instanceof Error)) {
        this.counters.summarised += reply.counters.summarised;
        this.counters.decoded += reply.counters.decoded;
      }
      const settled = failure ? tasks.length : outputs.length;
      for (const [at, task] of tasks.slice(0, settled).entries()) {
        this.unfinished.delete(task);
        if (at < outputs.length) task.resolve(outputs[at]);
        else task.reject(failure);
      }
      giveBack(settled, milliseconds);
    };
    const { job, kind, setup } = this;
    const inputs = tasks.map(({ input }) => input);
    const undo = (milliseconds: number): void => giveBack(0, milliseconds);
    return { job, module: kind.module, setup, inputs, transfer: tasks[0].transfer, done, undo };
  }
}

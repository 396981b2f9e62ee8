import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { DatabaseError } from '../../codecs/database-error.ts';
import { type Reply, type Request, STOPPED, WANTED, type WorkerOptions } from './messages.ts';

export type ThreadOptions = Omit<WorkerOptions, 'flags'>;

/** Some tasks of one job. */
export interface Assignment {
  readonly job: number;
  readonly module: string;
  readonly setup: unknown;
  readonly inputs: readonly unknown[];
  readonly transfer: readonly ArrayBuffer[];
  /** Gets an error in place of the reply if the worker dies. */
  done(reply: Reply | Error, milliseconds: number): void;
}

/** One worker, which runs one batch at a time. If it dies its batch fails, and the next starts a new one. */
export class Thread {
  /** When it was first asked to end its batch. */
  recalled = 0;
  private begun = 0;
  private worker: Worker | null = null;
  private current: Assignment | null = null;
  private readonly started = new Set<number>();
  private readonly flags = new Int32Array(new SharedArrayBuffer(8));

  constructor(private readonly options: ThreadOptions) {
    this.spawn();
  }

  get idle(): boolean {
    return this.current === null;
  }

  get job(): number | undefined {
    return this.current?.job;
  }

  assign(assignment: Assignment): void {
    const { job, module, setup, inputs, transfer } = assignment;
    const worker = this.worker ?? this.spawn();
    const start = this.started.has(job) ? undefined : { module, setup };
    Atomics.store(this.flags, STOPPED, 0);
    Atomics.store(this.flags, WANTED, 0);
    worker.postMessage({ kind: 'tasks', job, start, inputs } satisfies Request, transfer);
    this.started.add(job);
    this.current = assignment;
    this.begun = performance.now();
    worker.ref();
  }

  /** Ends its batch after the running task. */
  recall(): void {
    if (Atomics.exchange(this.flags, WANTED, 1) === 0) this.recalled = performance.now();
  }

  closeJob(job: number): void {
    if (this.current?.job === job) Atomics.store(this.flags, STOPPED, job);
    if (this.started.delete(job)) this.worker?.postMessage({ kind: 'close', job } satisfies Request);
  }

  async terminate(): Promise<void> {
    await this.worker?.terminate();
  }

  private spawn(): Worker {
    const path = createRequire(import.meta.url).resolve('#dist/engine/pool/worker.js');
    const workerData: WorkerOptions = { ...this.options, flags: this.flags };
    const worker = new Worker(path, { workerData, execArgv: [] });
    let detail: string | undefined;
    worker.on('message', (reply: Reply) => this.finish(reply));
    worker.on('error', (error) => {
      detail = error.message;
    });
    worker.on('exit', () => {
      this.worker = null;
      this.started.clear();
      this.finish(new DatabaseError('XX000', 'an engine thread stopped unexpectedly', { detail }));
    });
    worker.unref();
    this.worker = worker;
    return worker;
  }

  private finish(reply: Reply | Error): void {
    const assignment = this.current;
    this.current = null;
    this.worker?.unref();
    assignment?.done(reply, performance.now() - this.begun);
  }
}

import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Reply, Request, WorkerOptions } from './messages.ts';

export type ThreadOptions = Omit<WorkerOptions, 'stopped'>;

export interface Assignment {
  readonly job: number;
  readonly module: string;
  readonly setup: unknown;
  readonly input: unknown;
  readonly transfer: readonly ArrayBuffer[];
  /** Gets an error in place of the reply if the worker dies. */
  done(reply: Reply | Error, milliseconds: number): void;
}

/** One worker, which runs one task at a time. If it dies its task fails, and the next task starts a new one. */
export class Thread {
  /** When its last task began. */
  begun = 0;
  private worker: Worker | null = null;
  private current: Assignment | null = null;
  private readonly started = new Set<number>();
  private readonly stopped = new Int32Array(new SharedArrayBuffer(4));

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
    const { job, module, setup, input, transfer } = assignment;
    const worker = this.worker ?? this.spawn();
    const start = this.started.has(job) ? undefined : { module, setup };
    Atomics.store(this.stopped, 0, 0);
    worker.postMessage({ kind: 'task', job, start, input } satisfies Request, transfer);
    this.started.add(job);
    this.current = assignment;
    this.begun = performance.now();
    worker.ref();
  }

  closeJob(job: number): void {
    if (this.current?.job === job) Atomics.store(this.stopped, 0, job);
    if (this.started.delete(job)) this.worker?.postMessage({ kind: 'close', job } satisfies Request);
  }

  async terminate(): Promise<void> {
    await this.worker?.terminate();
  }

  private spawn(): Worker {
    const path = createRequire(import.meta.url).resolve('#dist/engine/pool/worker.js');
    const workerData: WorkerOptions = { ...this.options, stopped: this.stopped };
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

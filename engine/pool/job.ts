import type { ThreadContext } from '../operator.ts';

export interface WorkerContext extends ThreadContext {
  /** Moves a buffer of the current task's output to the main thread, in place of a copy. */
  transfer(buffer: ArrayBuffer): void;
}

/**
 * A kind of work for the pool. A worker runs one task at a time, and frees all kernel memory after each. Tasks should
 * take a few milliseconds, since statements take turns between them.
 */
export interface JobKind<Setup, Input, Output> {
  /** The module that exports this object as `job`, such as `engine/read-job`. */
  readonly module: string;
  /** Set where no reader waits for each output, and inputs transfer nothing. A worker then gets many tasks at once. */
  readonly batched?: boolean;
  /** Runs once on each worker. What it keeps on the JavaScript heap lasts until the job is closed. */
  start(setup: Setup, context: WorkerContext): Promise<(input: Input) => Promise<Output> | Output>;
}

export interface Job<Input, Output> {
  run(input: Input, transfer?: readonly ArrayBuffer[]): Promise<Output>;
  /** The outputs in the order of the inputs, with at most `ahead` tasks begun and not yet consumed. */
  map(inputs: Iterable<Input> | AsyncIterable<Input>, ahead?: number): AsyncGenerator<Output>;
  /** Drops the tasks that wait, and stops those that run. */
  close(): void;
}

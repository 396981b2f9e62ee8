import type { Box, Column } from '../codecs/column.ts';
import type { FileStore } from '../storage/file-store.ts';
import type { Expression } from './expression.ts';
import type { Operator } from './operator.ts';
import type { Plan } from './plan.ts';
import type { Job, JobKind } from './pool/job.ts';
import type { RowBatch, RowEncoding, RowRequest } from './row-request.ts';

/** What `EXPLAIN ANALYZE` reports. The blocks that are neither summarised nor decoded were skipped. */
export interface Counters {
  total: number;
  summarised: number;
  decoded: number;
}

export interface Run {
  /** Stops the work between blocks; the call then fails with the signal's reason. */
  readonly signal: AbortSignal;
  readonly counters: Counters;
}

export interface Slab {
  readonly columns: readonly Column[];
  /** A bit for each cell that exists, or null when all do. */
  readonly exists: Uint8Array | null;
}

export interface Prepared {
  /** Gives the same array as the plan that was prepared. This is the one to send to workers. */
  readonly plan: Plan;
  /** For cutting the array into tasks, not for reading. */
  readonly operator: Operator;
  /** Frees the results that `plan` holds. An abort of the run does so too. */
  release(): void;
}

/** Runs work on the pool. */
export interface Executor {
  readonly threads: number;
  /** What one task may allocate. */
  readonly taskBytes: number;
  readonly store: FileStore;
  /** Optimises a plan whose columns are all wanted, and computes its small aggregates on all threads. */
  prepare(plan: Plan, run: Run): Promise<Prepared>;
  /** `setup` is cloned once to each worker that gets a task. The caller must close the job. */
  open<Setup, Input, Output>(kind: JobKind<Setup, Input, Output>, setup: Setup, run: Run): Job<Input, Output>;
  /** The same on the main thread, for work that is sure to be short: see tiling/light-plans.ts. */
  openLocal<Setup, Input, Output>(kind: JobKind<Setup, Input, Output>, setup: Setup, run: Run): Job<Input, Output>;
}

export interface Engine extends Executor {
  /** Lazy: it works only a little ahead of its reader, and holds no worker while the reader waits. */
  rows(request: RowRequest, encoding: RowEncoding, run: Run): AsyncIterable<RowBatch>;
  /** Every column of one box. */
  read(plan: Plan, box: Box, run: Run): Promise<Slab>;
  /** The values that an expression takes, ascending with a null last, or null if there are more than `most`. */
  distinct(plan: Plan, expression: Expression, most: number, run: Run): Promise<Column | null>;
  close(): Promise<void>;
}

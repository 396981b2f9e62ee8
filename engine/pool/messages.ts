import { DatabaseError, type ErrorFields } from '../../codecs/database-error.ts';
import type { Counters } from '../engine.ts';

export interface WorkerOptions {
  readonly storeFolder: string;
  readonly taskBytes: number;
  /** What the thread may keep of the store's bytes between statements. */
  readonly cacheBytes: number;
  /** For `scaleCaches`. */
  readonly cacheScale: number;
  /** Shared with the main thread, and indexed by `STOPPED` and `WANTED`. */
  readonly flags: Int32Array;
}

/** The number of a job whose running task is to stop. */
export const STOPPED = 0;
/** 1 while the worker should report after its running task, and leave the rest of its batch. */
export const WANTED = 1;

export type Request =
  | {
      readonly kind: 'tasks';
      readonly job: number;
      /** With a worker's first task of the job. */
      readonly start?: { readonly module: string; readonly setup: unknown };
      readonly inputs: readonly unknown[];
    }
  | { readonly kind: 'close'; readonly job: number };

/** An error's class and fields do not survive cloning. */
interface Failure {
  readonly code: string | null;
  readonly message: string;
  readonly fields: ErrorFields;
  readonly stack?: string;
}

/** The outputs of a batch's first tasks. A failure is that of the next. */
export interface Reply {
  readonly counters: Counters;
  readonly outputs: readonly unknown[];
  readonly failure?: Failure;
}

export function toFailure(error: unknown): Failure {
  if (error instanceof DatabaseError) return { code: error.code, message: error.message, fields: error.fields };
  const { message, stack } = error instanceof Error ? error : new Error(String(error));
  return { code: null, message, fields: {}, stack };
}

export function fromFailure({ code, message, fields, stack }: Failure): Error {
  return code === null ? Object.assign(new Error(message), { stack }) : new DatabaseError(code, message, fields);
}

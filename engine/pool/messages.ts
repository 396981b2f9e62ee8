import { DatabaseError, type ErrorFields } from '../../codecs/database-error.ts';
import type { Counters } from '../engine.ts';

export interface WorkerOptions {
  readonly storeFolder: string;
  readonly taskBytes: number;
  /** What the thread may keep of the store's bytes between statements. */
  readonly cacheBytes: number;
  /** For `scaleCaches`. */
  readonly cacheScale: number;
  /** Holds the number of a job whose running task is to stop. */
  readonly stopped: Int32Array;
}

export type Request =
  | {
      readonly kind: 'task';
      readonly job: number;
      /** With a worker's first task of the job. */
      readonly start?: { readonly module: string; readonly setup: unknown };
      readonly input: unknown;
    }
  | { readonly kind: 'close'; readonly job: number };

/** An error's class and fields do not survive cloning. */
interface Failure {
  readonly code: string | null;
  readonly message: string;
  readonly fields: ErrorFields;
  readonly stack?: string;
}

export type Reply = { readonly counters: Counters } & ({ readonly output: unknown } | { readonly failure: Failure });

export function toFailure(error: unknown): Failure {
  if (error instanceof DatabaseError) return { code: error.code, message: error.message, fields: error.fields };
  const { message, stack } = error instanceof Error ? error : new Error(String(error));
  return { code: null, message, fields: {}, stack };
}

export function fromFailure({ code, message, fields, stack }: Failure): Error {
  return code === null ? Object.assign(new Error(message), { stack }) : new DatabaseError(code, message, fields);
}

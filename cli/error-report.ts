import { DatabaseError } from '../codecs/database-error.ts';

export interface ErrorReport {
  readonly code: string;
  readonly message: string;
  readonly detail?: string;
  readonly hint?: string;
}

/** Takes our own errors, those of the `pg` client and those of the system alike. */
export function reportOf(error: unknown): ErrorReport {
  if (error instanceof DatabaseError) {
    return { code: error.code, message: error.message, detail: error.fields.detail, hint: error.fields.hint };
  }
  const { code = 'XX000', message, detail, hint } = Object(error) as Partial<ErrorReport>;
  return { code, message: message || String(error), detail, hint };
}

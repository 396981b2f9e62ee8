import { DatabaseError } from '../codecs/database-error.ts';

export interface ErrorReport {
  readonly code: string;
  readonly message: string;
  readonly where?: string;
  readonly detail?: string;
  readonly hint?: string;
}

/** Takes our own errors, those of the `pg` client and those of the system alike. */
export function reportOf(error: unknown): ErrorReport {
  if (error instanceof DatabaseError) {
    const { where, detail, hint } = error.fields;
    return { code: error.code, message: error.message, where, detail, hint };
  }
  const { code = 'XX000', message, where, detail, hint } = Object(error) as Partial<ErrorReport>;
  return { code, message: message || String(error), where, detail, hint };
}

export function errorFrom({ code, message, ...fields }: ErrorReport): DatabaseError {
  return new DatabaseError(code, message, fields);
}

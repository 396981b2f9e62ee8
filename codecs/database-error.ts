export interface ErrorFields {
  readonly detail?: string;
  readonly hint?: string;
  /** The character of the statement that the error points at, from 1. */
  readonly position?: number;
  readonly where?: string;
  readonly schema?: string;
  readonly table?: string;
  readonly column?: string;
  readonly constraint?: string;
}

/** The one error type that users see. `code` is a SQLSTATE. */
export class DatabaseError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly fields: ErrorFields = {},
  ) {
    super(message);
    this.name = 'DatabaseError';
  }
}

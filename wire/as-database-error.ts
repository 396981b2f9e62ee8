import { DatabaseError } from '../codecs/database-error.ts';

/** Any other error is a fault of ours: the operator gets its stack, and the client its message. */
export function asDatabaseError(error: unknown, log: (message: string) => void): DatabaseError {
  if (error instanceof DatabaseError) return error;
  if (error instanceof RangeError && error.message.includes('call stack')) {
    return new DatabaseError('54001', 'the statement is too deeply nested', {
      hint: 'Split it into smaller statements.',
    });
  }
  log(`internal error: ${error instanceof Error ? error.stack : String(error)}`);
  return new DatabaseError('XX000', `internal error: ${error instanceof Error ? error.message : String(error)}`);
}

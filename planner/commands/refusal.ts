import { DatabaseError } from '../../codecs/database-error.ts';

/** For what a table can do and an array cannot. */
export function refusal(what: string, hint?: string): DatabaseError {
  return new DatabaseError('0A000', `arrays do not support ${what}`, { hint });
}

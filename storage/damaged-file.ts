import { DatabaseError } from '../codecs/database-error.ts';

export function damagedFile(path: string, detail: string): DatabaseError {
  return new DatabaseError('XX001', `file "${path}" is damaged`, {
    detail,
    hint: 'Run "orthant verify" to see what is affected, and restore the file from a backup.',
  });
}

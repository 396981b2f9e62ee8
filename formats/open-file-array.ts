import { DatabaseError } from '../codecs/database-error.ts';
import type { FileArray, FileArrayRef } from './file-array.ts';

export async function openFileArray(ref: FileArrayRef): Promise<FileArray> {
  throw new DatabaseError('0A000', `cannot read "${ref.paths[0]}" yet`);
}

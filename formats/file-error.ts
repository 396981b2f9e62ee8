import { DatabaseError } from '../codecs/database-error.ts';

/** A fault in a file's content. `naming` turns it into an error that names the file. */
export class FileFault extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

export function damaged(cause: string): FileFault {
  return new FileFault('XX001', cause, 'The file is damaged or incomplete. Copy or download it again.');
}

export function unsupported(cause: string, hint?: string): FileFault {
  return new FileFault('0A000', cause, hint);
}

export function tooLarge(cause: string, hint?: string): FileFault {
  return new FileFault('54000', cause, hint);
}

/** Text from a file, safe to show in a message. */
export function quoted(text: string): string {
  const short = text.length > 200 ? `${text.slice(0, 200)}...` : text;
  return `"${short.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`)}"`;
}

const SYSTEM_ERRORS: Readonly<Record<string, readonly [code: string, cause: string]>> = {
  ENOENT: ['58P01', 'no such file or folder'],
  ENOTDIR: ['58P01', 'no such file or folder'],
  EACCES: ['42501', 'permission denied'],
  EPERM: ['42501', 'permission denied'],
  EISDIR: ['42809', 'it is a folder'],
  ENOSPC: ['53100', 'the disk is full'],
};

export function fileError(verb: 'read' | 'write', path: string, error: unknown): DatabaseError {
  if (error instanceof DatabaseError) return error;
  const start = `could not ${verb} "${path}"`;
  if (error instanceof FileFault)
    return new DatabaseError(error.code, `${start}: ${error.message}`, { hint: error.hint });
  const { code = '', syscall, message = String(error) } = Object(error) as Partial<NodeJS.ErrnoException>;
  if (syscall === undefined && verb === 'read') return fileError(verb, path, damaged(message));
  const [state, cause] = SYSTEM_ERRORS[code] ?? ['58030', message];
  return new DatabaseError(state, `${start}: ${cause}`);
}

/** Runs a reader, so that whatever goes wrong, in a library too, is reported with the file's name. */
export async function naming<Result>(path: string, read: () => Promise<Result>): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    throw fileError('read', path, error);
  }
}

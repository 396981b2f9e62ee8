import { DatabaseError } from '../../codecs/database-error.ts';
import type { Field } from '../../sql/backend.ts';
import { NO_DATA, rowDescription } from '../protocol/backend.ts';
import type { Session } from '../session.ts';

/** A bound statement. Its methods are named after the messages that they answer. */
export interface Portal {
  describe(): void;
  /** A limit of 0 asks for all rows. */
  execute(limit: number): Promise<void>;
  /** Frees what the portal holds on our side. */
  close(): void;
}

/** How the client asked for a portal. */
export interface Binding {
  readonly name: string;
  readonly formats: readonly number[];
}

/** For a portal that the host does not have, and so cannot refuse. */
export function refuseIfAborted(session: Session): void {
  if (session.aborted) {
    throw new DatabaseError('25P02', 'current transaction is aborted, commands ignored until end of transaction block');
  }
}

export function describeFields(session: Session, fields: readonly Field[] | undefined, binding: Binding): void {
  if (fields) refuseIfAborted(session);
  session.reply(fields ? rowDescription(fields, binding.formats, session.host.encoding) : NO_DATA);
}

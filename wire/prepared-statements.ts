import type { Field } from '../sql/backend.ts';
import type { Statement } from '../sql/parse.ts';
import type { HostConnection } from './host-connection.ts';

/** What the host made of the text that it parsed in a statement's place. Filled in by its replies. */
export interface StandIn {
  readonly sql: string;
  parameterTypes: readonly number[];
  fields: readonly Field[] | null;
}

export interface PreparedStatement {
  /** Null where our parser made nothing of the text. */
  readonly statement: Statement | null;
  /** Null where the statement surely passes through. */
  readonly standIn: StandIn | null;
}

/** PostgreSQL tells names apart by their first 63 bytes. */
export const truncatedName = (name: string): string => name.slice(0, 63);

/**
 * The client's prepared statements, each of which the host has under the same name. A change holds at once for the
 * rest of its batch, which an error would drop anyway, and for later batches only once the host has accepted it.
 */
export class PreparedStatements {
  private readonly accepted = new Map<string, PreparedStatement>();
  private readonly inBatch = new Map<string, PreparedStatement | undefined>();

  get(name: string): PreparedStatement | undefined {
    const key = truncatedName(name);
    return this.inBatch.has(key) ? this.inBatch.get(key) : this.accepted.get(key);
  }

  /** To be called after the message that makes the same change on the host. */
  set(host: HostConnection, name: string, prepared: PreparedStatement | undefined): void {
    const key = truncatedName(name);
    this.inBatch.set(key, prepared);
    host.after(() => (prepared ? this.accepted.set(key, prepared) : this.accepted.delete(key)));
  }

  forget(name: string): void {
    const key = truncatedName(name);
    if (this.inBatch.get(key) === this.accepted.get(key)) this.inBatch.delete(key);
    this.accepted.delete(key);
  }

  forgetNamed(): void {
    for (const name of this.accepted.keys()) if (name !== '') this.forget(name);
  }

  endBatch(): void {
    this.inBatch.clear();
  }
}

import { DatabaseError } from '../../codecs/database-error.ts';
import type { RowBatch } from '../../engine/row-request.ts';
import type { Action } from '../../planner/action.ts';
import { commandComplete, PORTAL_SUSPENDED } from '../protocol/backend.ts';
import { formatAt } from '../protocol/frontend.ts';
import { splitBatch, writeBatch } from '../row-batches.ts';
import type { Session } from '../session.ts';
import type { StatementRun } from '../statement-run.ts';
import { type Binding, describeFields, type Portal, refuseIfAborted } from './portal.ts';

/** The unnamed portal, with rows that go from the engine straight to the client. */
export class RowsPortal implements Portal {
  private batches: AsyncIterator<RowBatch> | null = null;
  /** What an Execute's limit left of a batch. */
  private rest: RowBatch | null = null;
  private finished = false;

  constructor(
    private readonly session: Session,
    private readonly binding: Binding,
    private readonly run: StatementRun,
    private readonly action: Extract<Action, { kind: 'rows' }>,
  ) {}

  describe(): void {
    describeFields(this.session, this.action.fields, this.binding);
  }

  async execute(limit: number): Promise<void> {
    const { session } = this;
    await session.host.succeeded();
    refuseIfAborted(session);
    try {
      const sent = await this.run.watch(() => this.send(limit || Number.POSITIVE_INFINITY));
      // As in PostgreSQL, each Execute of a suspended portal has the whole timeout.
      this.run.spent = 0;
      session.reply(this.finished ? commandComplete(`SELECT ${sent}`) : PORTAL_SUSPENDED);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    if (this.batches) {
      this.run.abort(new DatabaseError('34000', 'the portal is closed'));
      this.batches.return?.().catch(() => {});
    }
    this.batches = this.rest = null;
  }

  /** As in PostgreSQL, a limit that is met suspends the portal even when no row is left. */
  private async send(limit: number): Promise<number> {
    const { client } = this.session;
    const { signal } = this.run.context;
    let sent = 0;
    while (sent < limit && !this.finished) {
      signal.throwIfAborted();
      const batch = this.rest ?? (await this.next());
      if (!batch) break;
      const [part, rest] = splitBatch(batch, limit - sent);
      this.rest = rest;
      writeBatch(client, part);
      sent += part.rows;
      if (client.congested) await client.drained(signal);
    }
    return sent;
  }

  private async next(): Promise<RowBatch | null> {
    if (!this.batches) {
      const binary = this.action.fields.map((_, index) => formatAt(this.binding.formats, index) === 1);
      this.batches = this.action.rows({ kind: 'dataRow', binary }, this.run.context.signal)[Symbol.asyncIterator]();
    }
    const next = await this.batches.next();
    if (!next.done) return next.value;
    this.finished = true;
    this.batches = null;
    return null;
  }
}

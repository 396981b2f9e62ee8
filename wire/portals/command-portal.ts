import { DatabaseError } from '../../codecs/database-error.ts';
import type { Action } from '../../planner/action.ts';
import { commandComplete } from '../protocol/backend.ts';
import type { Session } from '../session.ts';
import type { StatementRun } from '../statement-run.ts';
import { copyClient } from './copy-client.ts';
import { HostPortal } from './host-portal.ts';
import { type Binding, describeFields, type Portal, refuseIfAborted } from './portal.ts';

/** Runs a command at its first Execute. If that has rows to give, a portal on the host takes over. */
export class CommandPortal implements Portal {
  private started = false;
  private rows: HostPortal | null = null;

  constructor(
    private readonly session: Session,
    private readonly binding: Binding,
    private readonly run: StatementRun,
    private readonly action: Extract<Action, { kind: 'command' }>,
  ) {}

  describe(): void {
    describeFields(this.session, this.action.fields, this.binding);
  }

  async execute(limit: number): Promise<void> {
    if (this.rows) return this.rows.execute(limit);
    const { session, run, binding } = this;
    await session.host.succeeded();
    refuseIfAborted(session);
    if (this.started) throw new DatabaseError('55000', `portal "${binding.name}" cannot be run`);
    this.started = session.batchOpen = session.host.mayHaveWritten = true;
    run.backend.onNotice = (frame) => session.sendNow(frame);
    const { tag, rowsSql, thenSql } = await run.watch(async () => {
      await session.writeGate.pass();
      return this.action.run(copyClient(session, run.context.signal));
    });
    await session.host.succeeded();
    if (thenSql !== undefined) await session.commit();
    const sql = thenSql ?? rowsSql;
    if (sql === undefined) {
      run.release();
      session.reply(commandComplete(tag));
      return;
    }
    this.rows = new HostPortal(session, binding, run.statement, { sql, tag, run }).bind(sql);
    await this.rows.execute(limit);
  }

  close(): void {
    this.session.host.after(() => this.run.release());
  }
}

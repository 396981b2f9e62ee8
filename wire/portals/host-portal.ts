import type { Field } from '../../sql/backend.ts';
import type { Statement } from '../../sql/parse.ts';
import { as } from '../../sql/tree.ts';
import { ConnectionLost } from '../channel.ts';
import { withOwnPosition } from '../error-position.ts';
import type { Receiver } from '../host-connection.ts';
import { SCRATCH } from '../private-queries.ts';
import { commandComplete, rowDescription } from '../protocol/backend.ts';
import { type Bind, bind, close, describe, execute, parse } from '../protocol/frontend.ts';
import { readReport, writeReport } from '../protocol/report.ts';
import { relayWithCopy } from '../relay-with-copy.ts';
import type { Session } from '../session.ts';
import type { StatementRun } from '../statement-run.ts';
import type { Binding, Portal } from './portal.ts';

/** How a portal differs from the one that the client's own messages would have made. */
export interface Substitute {
  readonly sql: string;
  readonly fields?: readonly Field[];
  readonly tag?: string;
  /** The run whose fragments `sql` pulls. */
  readonly run?: StatementRun;
}

/** Relays the replies to `sql`, which the host runs in the statement's place. */
export function relayInPlaceOf(session: Session, statement: Statement | null, sql: string): Receiver {
  if (sql === statement?.source) return session.relay;
  return (type, frames) => {
    if (type === 'E' || type === 'N') {
      const { encoding } = session.host;
      session.relay(type, writeReport(type, withOwnPosition(readReport(frames, encoding), sql, statement), encoding));
    } else session.relay(type, frames);
  };
}

/** Passes on errors and notices alone. */
function reportsOnly(relay: Receiver): Receiver {
  return (type, frames) => {
    if (type === 'E' || type === 'N') relay(type, frames);
  };
}

/** A portal that the host has under the client's name for it. Its life and its rules are then PostgreSQL's. */
export class HostPortal implements Portal {
  private readonly relay: Receiver;

  constructor(
    private readonly session: Session,
    private readonly binding: Binding,
    private readonly statement: Statement | null,
    private readonly substitute?: Substitute,
  ) {
    this.relay = substitute ? relayInPlaceOf(session, statement, substitute.sql) : session.relay;
  }

  /** Makes the portal from the substitute's text. */
  bind(sql: string, types: readonly number[] = [], values?: Pick<Bind, 'parameterFormats' | 'values'>): this {
    const { host } = this.session;
    const receive = reportsOnly(this.relay);
    const { name: portal, formats: resultFormats } = this.binding;
    const text = host.encoding.encode(sql);
    this.session.batchOpen = true;
    host.send(close('S', SCRATCH));
    host.send(parse(SCRATCH, text, types), receive);
    host.send(
      bind({ parameterFormats: [], values: [], ...values, portal, statement: SCRATCH, resultFormats }),
      receive,
    );
    host.send(close('S', SCRATCH));
    return this;
  }

  describe(): void {
    const { host } = this.session;
    const fields = this.substitute?.fields;
    const own = fields && rowDescription(fields, this.binding.formats, host.encoding);
    host.send(describe('P', this.binding.name), (type, frames) => this.relay(type, (type === 'T' && own) || frames));
  }

  async execute(limit: number): Promise<void> {
    const { session, statement } = this;
    if (session.cancelled && this.substitute) throw session.cancelled;
    if (session.client.ended && this.substitute?.run) throw new ConnectionLost();
    const message = execute(this.binding.name, limit);
    session.batchOpen = true;
    if (!statement || as(statement.tree, 'CopyStmt')?.is_from) await relayWithCopy(session, message, this.receive);
    else session.host.send(message, this.receive);
  }

  close(): void {
    if (!this.cursorName()) this.session.host.after(() => this.substitute?.run?.release());
  }

  private cursorName(): string | undefined {
    return as(this.statement?.tree, 'DeclareCursorStmt')?.portalname;
  }

  private readonly receive: Receiver = (type, frames) => {
    if (type !== 'C') {
      this.relay(type, frames);
      return;
    }
    const { run, tag } = this.substitute ?? {};
    const cursor = this.cursorName();
    if (run && cursor) this.session.holdings.setCursor(cursor, run);
    else run?.release();
    this.session.noteEffects(this.statement);
    this.relay(type, tag === undefined ? frames : commandComplete(tag));
  };
}

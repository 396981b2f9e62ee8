import { DatabaseError } from '../codecs/database-error.ts';
import type { Context } from '../planner/context.ts';
import type { Statement } from '../sql/parse.ts';
import { ConnectionLost } from './channel.ts';
import { PrivateQueries } from './private-queries.ts';
import { reportOf, writeReport } from './protocol/report.ts';
import type { Session } from './session.ts';

/** Work that is over by then never pays for reading `statement_timeout`. */
const ASK_TIMEOUT_AFTER_MS = 5;
const MILLISECONDS: Readonly<Record<string, number>> = { '': 1, ms: 1, s: 1e3, min: 6e4, h: 36e5, d: 864e5 };

/** One statement, from its planning to its last row: its context, and what it holds. */
export class StatementRun {
  readonly context: Context;
  readonly backend: PrivateQueries;
  private readonly controller = new AbortController();
  /** Whether `client_min_messages` lets notices through. It is read at the first one. */
  private wantsNotices: Promise<boolean> | null = null;
  private readonly tickets: string[] = [];
  /** Milliseconds that count towards `statement_timeout`: planning and running share one. */
  spent = 0;

  constructor(
    private readonly session: Session,
    readonly statement: Statement,
  ) {
    const { signal } = this.controller;
    this.backend = new PrivateQueries(session.host, session.prepared, statement, signal);
    this.context = {
      ...session.services,
      backend: this.backend,
      signal,
      inTransactionBlock: session.inTransaction || session.batchOpen,
      notice: (message, hint) => this.notice(message, hint),
      offer: async (fragment) => {
        const { ticket, sql } = await session.offers.add(fragment);
        this.tickets.push(ticket);
        return sql;
      },
      afterTransaction: (callback) => session.holdings.afterTransaction(callback),
    };
  }

  /** Does work that the host cannot see, so that a cancel request, the timeout and a lost client must stop it here. */
  async watch<Result>(work: () => Promise<Result>): Promise<Result> {
    const { session } = this;
    if (session.client.ended) throw new ConnectionLost();
    if (session.cancelled) throw session.cancelled;
    const started = performance.now() - this.spent;
    session.running = this;
    let timer: NodeJS.Timeout | null = setTimeout(async () => {
      const timeout = await this.statementTimeout();
      if (timer === null || timeout === 0) return;
      const expire = (): void => this.abort(new DatabaseError('57014', 'canceling statement due to statement timeout'));
      timer = setTimeout(expire, Math.max(0, started + timeout - performance.now()));
    }, ASK_TIMEOUT_AFTER_MS);
    try {
      const result = await work();
      this.context.signal.throwIfAborted();
      return result;
    } catch (error) {
      this.abort(error);
      throw this.context.signal.reason;
    } finally {
      this.spent = performance.now() - started;
      clearTimeout(timer);
      timer = null;
      session.running = null;
      if (this.wantsNotices) await this.wantsNotices;
    }
  }

  abort(reason: unknown): void {
    this.controller.abort(reason);
  }

  /** The host will pull no more of this statement's fragments. */
  release(): void {
    for (const ticket of this.tickets.splice(0)) this.session.offers.withdraw(ticket);
  }

  private notice(message: string, hint: string | undefined): void {
    const { session } = this;
    const report = reportOf(new DatabaseError('00000', message, { hint }), 'NOTICE');
    this.wantsNotices ??= this.setting('client_min_messages').then((level) => level !== 'warning' && level !== 'error');
    void this.wantsNotices.then((wanted) => wanted && session.sendNow(writeReport('N', report, session.host.encoding)));
  }

  private async statementTimeout(): Promise<number> {
    const [, count, unit] = /^(\d+)(\w*)$/.exec(await this.setting('statement_timeout')) ?? [];
    return Number(count) * MILLISECONDS[unit] || 0;
  }

  /** Empty once the transaction has failed, which the statement will come upon by itself. */
  private async setting(name: string): Promise<string> {
    const result = await this.backend.query(`SHOW ${name}`).catch(() => null);
    return result?.rows[0][0] ?? '';
  }
}

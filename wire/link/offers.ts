import { randomBytes } from 'node:crypto';
import { DatabaseError } from '../../codecs/database-error.ts';
import { coordinatesFragment } from '../../planner/commands/coordinates.ts';
import type { Fragment } from '../../planner/context.ts';
import type { Services } from '../../planner/services.ts';
import type { Backend } from '../../sql/backend.ts';
import type { Channel } from '../channel.ts';
import type { Report } from '../protocol/report.ts';
import { Pull } from './pull.ts';
import { pullingSql } from './pulling-sql.ts';

/** The fragments that one session's backend may pull, by ticket, and the link that it pulls them over. */
export class Offers {
  private readonly pulls = new Map<string, Pull>();
  private link: Channel | null = null;
  private opening: Promise<unknown> | null = null;

  constructor(
    private readonly backend: Backend,
    private readonly services: Services,
  ) {}

  get any(): boolean {
    return this.pulls.size > 0;
  }

  /** Whether an open cursor would find its link unusable. */
  get broken(): boolean {
    return this.link === null && this.any;
  }

  async add(fragment: Fragment): Promise<{ ticket: string; sql: string }> {
    if (!this.link) await this.repair();
    const ticket = `t${randomBytes(16).toString('hex')}`;
    this.pulls.set(ticket, new Pull(fragment));
    return { ticket, sql: pullingSql(fragment, ticket) };
  }

  async repair(): Promise<void> {
    this.opening ??= this.backend.query('SELECT mda_link.open()').finally(() => {
      this.opening = null;
    });
    await this.opening;
  }

  attach(link: Channel): void {
    this.link?.close();
    this.link = link;
    link.onEnd = () => {
      if (this.link === link) this.link = null;
    };
  }

  get(ticket: string): Pull {
    const offered = this.pulls.get(ticket);
    if (offered) return offered;
    // The view mda.coordinates signs tickets of its own, as the planner may never see it.
    const fragment = coordinatesFragment(this.services, ticket);
    if (!fragment) throw new DatabaseError('34000', 'this session has no such fragment');
    const pull = new Pull(fragment);
    this.pulls.set(ticket, pull);
    return pull;
  }

  /** The host has raised an error. If it was waiting for rows, its end of the link is stuck in mid-command. */
  interrupt(error: DatabaseError): void {
    const waiting = [...this.pulls.values()].filter((pull) => pull.busy);
    for (const pull of waiting) pull.stop();
    if (waiting.length > 0 || error.code === '57014') this.link?.close();
  }

  withdraw(ticket: string): void {
    this.pulls.get(ticket)?.stop();
    this.pulls.delete(ticket);
  }

  withdrawAll(): void {
    for (const ticket of this.pulls.keys()) this.withdraw(ticket);
  }

  close(): void {
    this.withdrawAll();
    this.link?.close();
  }
}

/** How an engine's error travelled through the host is of no use to the client. */
export function withoutLinkContext(report: Report): Report {
  return report.W && /mda_link|"batches"/.test(report.W) ? { ...report, W: undefined } : report;
}

import { asDatabaseError } from './as-database-error.ts';
import type { Offers } from './link/offers.ts';
import type { Portal } from './portals/portal.ts';
import { truncatedName } from './prepared-statements.ts';
import type { StatementRun } from './statement-run.ts';

/** What a session holds on our side, at most until its transaction ends. */
export class Holdings {
  private readonly portals = new Map<string, Portal>();
  private readonly cursors = new Map<string, StatementRun>();
  private readonly callbacks: (() => void)[] = [];

  constructor(
    private readonly offers: Offers,
    private readonly log: (message: string) => void,
  ) {}

  portal(name: string): Portal | undefined {
    return this.portals.get(truncatedName(name));
  }

  /** Closes the portal that had the name. */
  setPortal(name: string, portal: Portal | null): void {
    this.portal(name)?.close();
    if (portal) this.portals.set(truncatedName(name), portal);
    else this.portals.delete(truncatedName(name));
  }

  /** A cursor's fragments outlive the statement that declared it. Null says that the cursor is closed. */
  setCursor(name: string, run: StatementRun | null): void {
    this.cursors.get(name)?.release();
    if (run) this.cursors.set(name, run);
    else this.cursors.delete(name);
  }

  afterTransaction(callback: () => void): void {
    this.callbacks.push(callback);
  }

  endTransaction(): void {
    for (const portal of this.portals.values()) portal.close();
    this.portals.clear();
    this.cursors.clear();
    this.offers.withdrawAll();
    for (const callback of this.callbacks.splice(0)) {
      try {
        callback();
      } catch (error) {
        asDatabaseError(error, this.log);
      }
    }
  }
}

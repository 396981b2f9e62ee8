import { type Kysely, sql } from 'kysely';
import type { FileStore } from '../../storage/file-store.ts';
import { NeededFiles } from '../../storage/needed-files.ts';
import { watchWrites } from '../../storage/watch-writes.ts';
import { purgeRetiredSteps } from './retirement.ts';
import type { SealedRefs } from './sealed-refs.ts';

const SOON_MS = 500;
const LONGEST_RETRY_MS = 10_000;
/** A sweep costs by the whole store, so those that nobody asked for take a small share of the time. */
const REST_PER_SWEEP = 10;

interface Written {
  readonly oid: number;
  readonly step: number;
  readonly xid: string;
  readonly files: string[];
}

/** Removes the files that no step in the catalog and no running transaction needs. */
export class Janitor {
  /** What statements wrote, until their transaction is known to be over. */
  private readonly written = new Set<Written>();
  private readonly needed: NeededFiles;
  private readonly startedAt = performance.now();
  private queue: Promise<unknown> = Promise.resolve();
  private timer: NodeJS.Timeout | null = null;
  private delay = 0;
  private dirty = false;
  private restUntil = 0;
  private closed = false;

  constructor(
    private readonly admin: Kysely<unknown>,
    private readonly store: FileStore,
    private readonly refs: SealedRefs,
    private readonly log: (message: string) => void,
  ) {
    this.needed = new NeededFiles(store);
  }

  /** The store for the statement that will record this step. Its files are safe while the transaction runs. */
  storeFor(oid: number, step: number, xid: string): FileStore {
    const written: Written = { oid, step, xid, files: [] };
    return watchWrites(this.store, (name) => {
      written.files.push(name);
      this.written.add(written);
      this.schedule(SOON_MS);
    });
  }

  sweepSoon(): void {
    this.dirty = true;
    this.schedule(SOON_MS);
  }

  /** Gives the number of bytes freed. What a running transaction holds up is freed later. */
  sweep(): Promise<number> {
    return this.exclusively(() => this.sweepNow());
  }

  /** No file is removed while `work` runs. */
  exclusively<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }

  async close(): Promise<void> {
    this.closed = true;
    if (this.timer) clearTimeout(this.timer);
    await this.queue;
  }

  private schedule(delay: number): void {
    if (this.closed || (this.timer && this.delay <= delay)) return;
    if (this.timer) clearTimeout(this.timer);
    this.delay = delay;
    this.timer = setTimeout(() => {
      this.timer = null;
      this.exclusively(() => this.tidy()).catch((error: Error) => {
        if (this.closed) return;
        this.log(`could not free unused files: ${error.message}`);
        this.dirty = true;
        this.schedule(LONGEST_RETRY_MS);
      });
    }, delay).unref();
  }

  private retryLater(): void {
    this.schedule(Math.min(LONGEST_RETRY_MS, Math.max(SOON_MS, this.delay * 1.5)));
  }

  private async tidy(): Promise<void> {
    if (this.closed) return;
    await this.forgetFinished();
    if (this.dirty && performance.now() >= this.restUntil) {
      const began = performance.now();
      await this.sweepNow();
      this.restUntil = performance.now() + REST_PER_SWEEP * (performance.now() - began);
    }
    if (this.dirty || this.written.size > 0) this.retryLater();
  }

  /** A statement whose step did not become a version may have left files that nothing needs. */
  private async forgetFinished(): Promise<void> {
    const written = [...this.written];
    if (written.length === 0) return;
    const { rows } = await sql<{ over: boolean; kept: boolean }>`
      SELECT pg_visible_in_snapshot(s.xid, pg_current_snapshot()) OR NOT EXISTS (
          SELECT FROM pg_locks WHERE locktype = 'transactionid' AND transactionid = s.xid::xid) AS over,
        EXISTS (SELECT FROM mda_private.writes w WHERE (w.relation, w.step, w.xid) = (s.relation, s.step, s.xid)
                AND committed_at IS NOT NULL) AND count(*) OVER (PARTITION BY s.xid, s.relation) = 1 AS kept
      FROM unnest(${written.map(({ oid }) => oid)}::oid[], ${written.map(({ step }) => step)}::bigint[],
        ${written.map(({ xid }) => xid)}::xid8[]) WITH ORDINALITY s(relation, step, xid, place)
      ORDER BY place
    `.execute(this.admin);
    rows.forEach(({ over, kept }, at) => {
      if (over) this.written.delete(written[at]);
      this.dirty ||= over && !kept;
    });
  }

  private async sweepNow(): Promise<number> {
    await this.forgetFinished();
    this.dirty = false;
    const unknownWriter = await this.hasUnknownWriter();
    if (unknownWriter || (await purgeRetiredSteps(this.admin)) > 0) {
      this.dirty = true;
      this.retryLater();
      if (unknownWriter) return 0;
    }
    // In this order: a listed file that no running transaction claims is in the catalog by now, or never will be.
    const files = await this.store.list();
    const claimed = new Set([...this.written].flatMap((written) => written.files));
    const needed = await this.needed.of(await this.baseRefs());
    let freed = 0;
    for (const { name, bytes } of files) {
      if (claimed.has(name) || needed.has(name)) continue;
      await this.store.remove(name);
      freed += bytes;
    }
    return freed;
  }

  /** A transaction that a server before this one began, or prepared, may yet commit files that this one never saw. */
  private async hasUnknownWriter(): Promise<boolean> {
    const { rows } = await sql`
      SELECT FROM pg_locks LEFT JOIN pg_stat_activity a USING (pid)
      WHERE relation = 'mda_private.writes'::regclass AND mode = 'RowExclusiveLock'
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
        AND (pid IS NULL OR a.xact_start < now() - ${performance.now() - this.startedAt} * interval '1 ms')
    `.execute(this.admin);
    return rows.length > 0;
  }

  /** By array. A suffix needs no file that its base does not. */
  private async baseRefs(): Promise<string[][]> {
    const { rows } = await sql<{ pieces: Buffer[] }>`
      SELECT array_agg(piece ORDER BY step) AS pieces FROM mda_private.writes WHERE step = base GROUP BY relation
    `.execute(this.admin);
    return rows.map(({ pieces }) => pieces.map((piece) => this.refs.unseal(piece)));
  }
}

import type { DatabaseError } from '../codecs/database-error.ts';
import type { Services } from '../planner/services.ts';
import type { Statement } from '../sql/parse.ts';
import { as } from '../sql/tree.ts';
import { AnalyzeSample } from './analyze-sample.ts';
import { asDatabaseError } from './as-database-error.ts';
import { type Channel, ConnectionLost } from './channel.ts';
import { Holdings } from './holdings.ts';
import { HostConnection, type Receiver } from './host-connection.ts';
import { Offers, withoutLinkContext } from './link/offers.ts';
import { namingLostShard } from './lost-shard.ts';
import { PreparedStatements } from './prepared-statements.ts';
import { PreparedQueries, PrivateQueries, SCRATCH } from './private-queries.ts';
import { readTag, readyForQuery } from './protocol/backend.ts';
import { close, parse, SYNC } from './protocol/frontend.ts';
import { type Report, ReportedError, readReport, reportOf, writeReport } from './protocol/report.ts';
import type { WriteGate } from './write-gate.ts';

/** No statement starts so: parsing it fails the host's transaction, as an error of ours must. */
const POISON = Buffer.from('"statement failed in Orthant"');

export interface SessionKind {
  /** False in a database that has no catalog, where everything passes through. */
  readonly hasArrays: boolean;
  /** Gives the message that is to be handled in place of the client's. */
  readonly translate?: (session: Session, frame: Buffer) => Promise<Buffer>;
}

/** What one client and its host backend have agreed on so far. The handlers of messages act on it. */
export class Session {
  readonly host: HostConnection;
  readonly statements = new PreparedStatements();
  readonly analyzeSample = new AnalyzeSample();
  readonly holdings: Holdings;
  readonly prepared: PreparedQueries;
  readonly offers: Offers;
  /** The host's backend and its cancel key: the body of BackendKeyData. */
  key: Buffer = Buffer.alloc(0);
  /** What the parser, the planner or the engine is working on. */
  running: { abort(reason: unknown): void } | null = null;
  /** The client has been told of an error since the last ReadyForQuery. */
  failed = false;
  /** The last ReadyForQuery told of an open transaction. */
  inTransaction = false;
  /** The transaction has failed, and only its end is accepted. */
  aborted = false;
  /** The client has a portal or work on the host that a Sync would end. */
  batchOpen = false;
  /** A simple Query is being run statement by statement. */
  splitting = false;
  /** One of the client's messages is being handled. */
  busy = false;
  /** A cancel request came while busy. It holds for the rest of the batch, as it may have come between two steps. */
  cancelled: DatabaseError | null = null;
  /** A cancel request is on its way to the host, and must not hit the next statement. */
  cancelling: Promise<void> | null = null;
  private heldTag: Buffer | null = null;

  constructor(
    readonly client: Channel,
    hostChannel: Channel,
    readonly services: Services,
    sealType: number,
    readonly writeGate: WriteGate,
    readonly kind: SessionKind,
  ) {
    this.prepared = new PreparedQueries(sealType);
    this.host = new HostConnection(hostChannel, {
      unasked: (frame) => {
        // The host reports settings and notifications only once the commit is behind it.
        this.releaseTag();
        this.sendNow(frame);
      },
      amend: (frame) => namingLostShard(services.host.admin, frame, this.host.encoding),
      failed: (error) => this.offers.interrupt(error),
      congestion: () => (client.congested ? client.drained() : null),
      lost: (error) => this.terminate(error),
    });
    this.offers = new Offers(new PrivateQueries(this.host, this.prepared, null), services);
    this.holdings = new Holdings(this.offers, services.log);
  }

  /** Passes the host's replies on as they are. */
  readonly relay: Receiver = (type, frames) => {
    if (type === 'C') this.complete(frames);
    else if (type === 'Z') this.ready(frames);
    else if (type === 'E' && this.offers.any) this.sendError(readReport(frames, this.host.encoding));
    else if (type === 'E') this.sendErrorFrame(frames);
    else if (type === 'N' || type === 'G') this.sendNow(frames);
    // The host learns that nobody reads its rows as it would from a client of its own.
    else if (this.client.ended && (type === 'D' || type === 'd')) this.host.channel.socket.destroy();
    else if (type !== 'n' || !this.splitting) this.client.write(frames);
  };

  /** Waits for all that came before. In a failed transaction the host gives the answer, and no lookup is made. */
  async canPlan(): Promise<boolean> {
    await this.host.succeeded();
    return !this.aborted;
  }

  /** A cursor that is open may pull at any statement. */
  async repairLink(): Promise<void> {
    if (this.offers.broken && (await this.canPlan())) await this.offers.repair();
  }

  /** A reply of our own, in its place among the host's. */
  reply(frame: Buffer): void {
    this.host.after(() => this.relay(String.fromCharCode(frame[0]), frame));
  }

  sendNow(frame: Buffer): void {
    this.client.write(frame);
    this.client.flush();
  }

  sendError(report: Report): void {
    this.sendErrorFrame(writeReport('E', withoutLinkContext(report), this.host.encoding));
  }

  /** Tells the client of an error, unless it knows of an earlier one, and fails the transaction. */
  async fail(error: unknown): Promise<void> {
    if (error instanceof ConnectionLost) throw error;
    await this.host.settled();
    if (!this.failed) this.sendError(reportOf(asDatabaseError(error, this.services.log), 'ERROR'));
    this.host.send(close('S', SCRATCH));
    this.host.send(parse(SCRATCH, POISON, []));
  }

  /** Ends the batch, and waits until the client has been told. */
  async sync(): Promise<void> {
    const { host } = this;
    if (host.idle && !(host.mayHaveWritten || host.failure || this.failed || this.aborted || this.cancelled)) {
      // The host's answer is known, and the client need not wait for it.
      this.ready(readyForQuery(this.inTransaction ? 'T' : 'I'));
      host.send(SYNC);
      return;
    }
    host.send(SYNC, this.relay);
    await host.settled();
  }

  /** Ends the transaction that only our lookups began, which VACUUM and its like must not find open. */
  endLookups(): void {
    if (!this.prepared.unsynced || this.batchOpen) return;
    this.prepared.unsynced = false;
    this.host.send(SYNC);
  }

  /** Commits the implicit transaction in mid-batch. */
  async commit(): Promise<void> {
    let failure: Report | null = null;
    this.host.send(SYNC, (type, frame) => {
      if (type === 'E') failure = readReport(frame, this.host.encoding);
    });
    await this.host.succeeded();
    if (failure) throw new ReportedError(failure);
    this.holdings.endTransaction();
  }

  /** Keeps up with what a statement that has completed did to prepared statements and cursors. */
  noteEffects(statement: Statement | null | undefined): void {
    const dropped = as(statement?.tree, 'DeallocateStmt')?.name;
    if (dropped) this.statements.forget(this.host.encoding.encodeLossily(dropped).toString('latin1'));
    const closed = as(statement?.tree, 'ClosePortalStmt')?.portalname;
    if (closed) this.holdings.setCursor(closed, null);
  }

  /** The tag of a split Query's statement waits, because the commit that follows the last one may still fail. */
  releaseTag(): void {
    if (this.heldTag) this.client.write(this.heldTag);
    this.heldTag = null;
  }

  /** Stops all work, tells the client why, and closes its connection. */
  terminate(reason: DatabaseError): void {
    this.running?.abort(reason);
    if (!this.client.ended) this.client.write(writeReport('E', reportOf(reason, 'FATAL'), this.host.encoding));
    this.client.close();
  }

  private sendErrorFrame(frame: Buffer): void {
    this.failed = true;
    this.heldTag = null;
    this.sendNow(frame);
  }

  private complete(frame: Buffer): void {
    const tag = readTag(frame);
    if (tag === 'ROLLBACK') this.aborted = false;
    else if (tag === 'COMMIT' || tag === 'PREPARE TRANSACTION') this.holdings.endTransaction();
    else if (tag === 'DEALLOCATE ALL' || tag === 'DISCARD ALL') {
      this.prepared.names.clear();
      this.statements.forgetNamed();
    }
    if (this.splitting) this.heldTag = frame;
    else this.client.write(frame);
  }

  private ready(frame: Buffer): void {
    // A private query that nobody waited for has failed, and the host has dropped the client's messages behind it.
    if (this.host.failure && !this.failed) this.sendError(reportOf(this.host.failure, 'ERROR'));
    const status = String.fromCharCode(frame[5]);
    this.releaseTag();
    this.inTransaction = status !== 'I';
    this.aborted = status === 'E';
    this.failed = this.batchOpen = this.splitting = this.prepared.unsynced = false;
    this.host.mayHaveWritten = false;
    this.cancelled = null;
    this.statements.endBatch();
    this.sendNow(frame);
    if (status === 'I') this.holdings.endTransaction();
  }
}

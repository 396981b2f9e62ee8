import { DatabaseError } from '../codecs/database-error.ts';
import type { Channel } from './channel.ts';
import { type Encoding, encodingNamed, UTF8 } from './encoding.ts';
import { BodyReader } from './protocol/body-reader.ts';
import { typeOf } from './protocol/frame-reader.ts';
import { FLUSH } from './protocol/frontend.ts';
import { isFatal, ReportedError, readReport } from './protocol/report.ts';

/** Gets the replies to one message. DataRow and CopyData come as runs of frames. */
export type Receiver = (type: string, frames: Buffer) => void;

export interface HostEvents {
  /** A message that answers none of ours: a changed setting, a notification, a notice. */
  unasked(frame: Buffer): void;
  /** May give an ErrorResponse that says more than the host's. */
  amend(frame: Buffer): Promise<Buffer> | null;
  failed(error: DatabaseError): void;
  /** Waits while the client is behind. */
  congestion(): Promise<void> | null;
  lost(error: DatabaseError): void;
}

/** For each message that has replies, the types of those that end them, besides an error. */
const LAST_REPLIES: Readonly<Record<string, string>> = {
  P: '1',
  B: '2',
  C: '3',
  D: 'Tn',
  E: 'CIs',
  S: 'Z',
  Q: 'Z',
  F: 'Z',
};

type Request = { readonly type: string; readonly receive: Receiver } | { readonly type: 'after'; run(): void };

const ignore: Receiver = () => {};

/**
 * One logged-in host backend. Messages are pipelined, and each reply goes to the receiver of the message that it
 * answers. As on the host, an error in the extended protocol drops every message up to the next Sync.
 */
export class HostConnection {
  readonly settings = new Map<string, string>();
  encoding: Encoding = UTF8;
  /** The last error, until the ReadyForQuery that follows it. */
  failure: DatabaseError | null = null;
  /** False while the batch has run nothing but lookups, so that its Sync cannot fail. */
  mayHaveWritten = false;
  /** Settles when the backend has gone. */
  readonly closed: Promise<void>;
  private requests: Request[] = [];
  private skipping = false;
  private needsFlush = false;
  private writeScheduled = false;
  private fatal: DatabaseError | null = null;
  private pause: Promise<unknown> | null = null;
  private waiting: (() => void)[] = [];

  constructor(
    readonly channel: Channel,
    private readonly events: HostEvents,
  ) {
    this.closed = this.read();
  }

  get idle(): boolean {
    return this.requests.length === 0;
  }

  get outstanding(): number {
    return this.requests.length;
  }

  send(frame: Buffer, receive: Receiver = ignore): void {
    const type = typeOf(frame);
    if (type === 'S') this.skipping = false;
    if (this.skipping || this.fatal) return;
    this.requests.push({ type, receive });
    this.mayHaveWritten ||= type === 'B' || type === 'E';
    this.write(frame);
    this.needsFlush = LAST_REPLIES[type] !== 'Z';
  }

  /** Sends a message that has no reply. */
  write(frame: Buffer): void {
    this.channel.write(frame);
    this.needsFlush = true;
    this.scheduleWrite();
  }

  /** Runs once all that was sent before has succeeded, and never otherwise. */
  after(run: () => void): void {
    if (this.skipping || this.fatal) return;
    if (this.idle) run();
    else this.requests.push({ type: 'after', run });
  }

  /** For a receiver: no further reply is read until `work` is done. */
  pauseFor(work: Promise<unknown>): void {
    this.pause = work;
  }

  /** Waits until all that was sent has been answered or dropped. */
  async settled(): Promise<void> {
    if (this.idle) return;
    this.scheduleWrite();
    await new Promise<void>((resolve) => this.waiting.push(resolve));
  }

  /** As `settled`, but throws if something failed. */
  async succeeded(): Promise<void> {
    await this.settled();
    if (this.failure) throw this.failure;
  }

  /** At the end of the tick, so that messages which are sent together go in one packet. */
  private scheduleWrite(): void {
    if (this.writeScheduled) return;
    this.writeScheduled = true;
    process.nextTick(() => {
      this.writeScheduled = false;
      if (this.needsFlush && this.waiting.length > 0) {
        this.channel.write(FLUSH);
        this.needsFlush = false;
      }
      this.channel.flush();
    });
  }

  private async read(): Promise<void> {
    const { frames } = this.channel;
    try {
      for (;;) {
        const type = frames.peek() ?? (await this.channel.until(() => frames.peek()));
        const taken = (type === 'D' || type === 'd' ? frames.takeRun() : frames.take()) as Buffer;
        const amended = type === 'E' && this.events.amend(taken);
        this.dispatch(type, amended ? await amended : taken);
        const pause = this.pause ?? this.events.congestion();
        this.pause = null;
        if (pause) await pause;
      }
    } catch {
      this.fatal ??= new DatabaseError('57P02', 'the connection to the host PostgreSQL was lost', {
        hint: 'The open transaction was rolled back. Connect again in a moment.',
      });
    }
    this.failure = this.fatal;
    this.requests = [];
    this.channel.close();
    this.events.lost(this.fatal);
    this.wake();
  }

  private dispatch(type: string, frames: Buffer): void {
    const request = this.requests[0];
    if (type === 'S') this.noteSetting(frames);
    if (type === 'E') {
      const report = readReport(frames, this.encoding);
      this.failure = new ReportedError(report);
      if (isFatal(report)) this.fatal = this.failure;
      if (this.fatal) return;
      this.events.failed(this.failure);
    }
    if (type === 'S' || type === 'A' || !request || !('receive' in request)) {
      this.events.unasked(frames);
      return;
    }
    request.receive(type, frames);
    if (type === 'Z') this.failure = null;
    const last = LAST_REPLIES[request.type];
    if (type === 'E' && last !== 'Z') this.dropUntilSync();
    else if (last.includes(type)) this.requests.shift();
    else return;
    for (let next = this.requests[0]; next && 'run' in next; next = this.requests[0]) {
      this.requests.shift();
      next.run();
    }
    if (this.idle) this.wake();
  }

  private dropUntilSync(): void {
    const sync = this.requests.findIndex((request) => request.type === 'S');
    this.skipping = sync < 0;
    this.requests = sync < 0 ? [] : this.requests.slice(sync);
  }

  noteSetting(frame: Buffer): void {
    const body = new BodyReader(frame);
    const [name, value] = [body.name(), body.name()];
    this.settings.set(name, value);
    if (name === 'client_encoding') this.encoding = encodingNamed(value);
  }

  private wake(): void {
    for (const resolve of this.waiting.splice(0)) resolve();
  }
}

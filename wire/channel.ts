import type { Socket } from 'node:net';
import { DatabaseError } from '../codecs/database-error.ts';
import { FrameReader } from './protocol/frame-reader.ts';

const READ_AHEAD_BYTES = 1 << 20;
const WRITE_AT_BYTES = 16 << 10;
/** How long a peer that does not read may put off the end of its connection. */
const LINGER_MS = 1000;

export class ConnectionLost extends DatabaseError {
  constructor() {
    super('08006', 'the connection was lost');
  }
}

/** A socket that is read frame by frame on demand, and written in batches. Both directions are bounded. */
export class Channel {
  readonly frames: FrameReader;
  /** The peer will send no more. Frames that it sent before can still be taken. */
  ended = false;
  onEnd: () => void = () => {};
  private output: Uint8Array[] = [];
  private outputBytes = 0;
  private waiting: (() => void)[] = [];

  constructor(
    public socket: Socket,
    longestMessage: number,
  ) {
    this.frames = new FrameReader(longestMessage);
    socket.setNoDelay(true);
    this.listen();
  }

  /** Goes on over TLS. What has arrived and is not yet taken is the start of the handshake. */
  encrypt(wrap: (socket: Socket) => Socket): void {
    this.flush();
    this.socket.off('data', this.onData);
    const early = this.frames.takeAll();
    if (early) this.socket.pause().unshift(early);
    this.socket = wrap(this.socket);
    this.listen();
  }

  async next(): Promise<Buffer> {
    return this.frames.take() ?? this.until(() => this.frames.take());
  }

  /** Reads on until `ready` gives something. It is asked again after each arrival, and after `wake`. */
  async until<Result>(ready: () => Result | null): Promise<Result> {
    for (;;) {
      const result = ready();
      if (result !== null) return result;
      if (this.ended) throw new ConnectionLost();
      this.socket.resume();
      await this.event();
    }
  }

  readonly wake = (): void => {
    for (const resolve of this.waiting.splice(0)) resolve();
  };

  write(bytes: Uint8Array): void {
    if (bytes.length >= WRITE_AT_BYTES) this.flush();
    this.output.push(bytes);
    this.outputBytes += bytes.length;
    if (this.outputBytes >= WRITE_AT_BYTES) this.flush();
  }

  /** Calls back once the system has taken all that was written. */
  whenWritten(callback: () => void): void {
    this.flush();
    if (this.socket.writable) this.socket.write('', (error) => error || callback());
  }

  flush(): void {
    if (this.output.length === 0) return;
    const bytes = this.output.length === 1 ? this.output[0] : Buffer.concat(this.output);
    this.output = [];
    this.outputBytes = 0;
    if (this.socket.writable) this.socket.write(bytes);
  }

  /** Whether the peer has fallen behind what was written. */
  get congested(): boolean {
    return this.socket.writableNeedDrain && !this.ended;
  }

  /** Waits until the peer has caught up, has gone, or `signal` is aborted. */
  async drained(signal?: AbortSignal): Promise<void> {
    if (!this.congested) return;
    signal?.addEventListener('abort', this.wake);
    while (this.congested && !signal?.aborted) await this.event();
    signal?.removeEventListener('abort', this.wake);
  }

  /** Sends what is written, and then no more. */
  close(): void {
    this.flush();
    this.socket.off('data', this.onData).resume().end();
    this.onClose();
    if (this.socket.destroyed) return;
    const linger = setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
    this.socket.once('close', () => clearTimeout(linger));
  }

  private listen(): void {
    const { socket } = this;
    socket.on('data', this.onData).on('drain', this.wake).on('end', this.onClose).on('close', this.onClose);
    socket.on('error', () => socket.destroy());
  }

  private event(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private readonly onData = (chunk: Buffer): void => {
    this.frames.push(chunk);
    if (this.frames.size > READ_AHEAD_BYTES) this.socket.pause();
    this.wake();
  };

  private readonly onClose = (): void => {
    if (this.ended) return;
    this.ended = true;
    this.onEnd();
    this.wake();
  };
}

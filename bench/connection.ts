import { connect, Socket, type SocketConstructorOpts } from 'node:net';
import pg from 'pg';
import { repeat, type Timing, timeOnce } from './timing.ts';

const DATA_ROW = 0x44;
const COPY_DATA = 0x64;
const ERROR = 0x45;
const READY = 0x5a;
const CANCEL_REQUEST = 80877102;

export type TextRows = (string | null)[][];

export interface Reply {
  /** How many DataRow and CopyData messages came. */
  readonly messages: number;
  readonly bytes: number;
  /** Decodes the DataRows. */
  rows(): TextRows;
}

function* messagesOf(bytes: Buffer, type: number): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += 1 + bytes.readInt32BE(at + 1)) {
    if (bytes[at] === type) yield bytes.subarray(at + 5, at + 1 + bytes.readInt32BE(at + 1));
  }
}

function decodeRow(body: Buffer): (string | null)[] {
  let at = 2;
  return Array.from({ length: body.readInt16BE(0) }, () => {
    const length = body.readInt32BE(at);
    at += 4 + Math.max(length, 0);
    return length < 0 ? null : body.toString('utf8', at - length, at);
  });
}

/**
 * A client whose stopwatch stops when the reply's last byte has arrived. A driver would go on to make an object of
 * each value, which for a large result takes longer than the server does, and which the peers are not charged for.
 */
export class Connection {
  private constructor(
    private readonly socket: Socket,
    private readonly key: readonly number[],
  ) {}

  /** `pg` logs in, then hands over its socket. */
  static async open(config: pg.ClientConfig): Promise<Connection> {
    // Every read goes into one buffer, as in libpq, and a listener must copy what it keeps.
    const buffer = Buffer.allocUnsafe(1 << 18);
    const callback = (length: number): boolean => {
      const piece = buffer.subarray(0, length);
      if (!socket.emit('piece', piece)) socket.emit('data', Buffer.from(piece));
      return true;
    };
    const socket = new Socket({ onread: { buffer, callback } } as SocketConstructorOpts);
    const client = new pg.Client({ ...config, stream: () => socket });
    client.on('error', () => {});
    await client.connect();
    const { processID, secretKey } = client as unknown as Record<string, number>;
    return new Connection(socket.removeAllListeners('data'), [processID, secretKey]);
  }

  /** Sends a simple Query. */
  send(sql: string): Promise<Reply> {
    const query = Buffer.from(`Q\0\0\0\0${sql}\0`);
    query.writeInt32BE(query.length - 1, 1);
    return new Promise((resolve, reject) => {
      const pieces: Buffer[] = [];
      let [messages, bytes, type, headerBytes, length, bodyLeft, failed] = [0, 0, 0, 0, 0, 0, false];
      const onClose = (): void => reject(new Error(`the server closed the connection during: ${sql}`));
      const onData = (piece: Buffer): void => {
        bytes += piece.length;
        let at = bodyLeft;
        while (at < piece.length) {
          if (headerBytes === 0) {
            type = piece[at++];
            length = 0;
            headerBytes = 1;
            if (type === DATA_ROW || type === COPY_DATA) messages++;
            else if (type === ERROR) failed = true;
          }
          for (; headerBytes < 5 && at < piece.length; headerBytes++) length = (length << 8) | piece[at++];
          if (headerBytes === 5) {
            headerBytes = 0;
            at += length - 4;
          }
        }
        bodyLeft = at - piece.length;
        if (type !== COPY_DATA) pieces.push(Buffer.from(piece));
        if (type !== READY || headerBytes > 0 || bodyLeft > 0) return;
        this.socket.off('piece', onData).off('close', onClose);
        if (failed) {
          const fields = Buffer.concat(pieces).toString().split('\0');
          reject(new Error(`${fields.findLast((field) => field.startsWith('M'))?.slice(1)}, in: ${sql}`));
        } else {
          resolve({ messages, bytes, rows: () => Array.from(messagesOf(Buffer.concat(pieces), DATA_ROW), decodeRow) });
        }
      };
      this.socket.on('piece', onData).once('close', onClose).write(query);
    });
  }

  async rows(sql: string): Promise<TextRows> {
    return (await this.send(sql)).rows();
  }

  /** The first value of the first row. */
  async number(sql: string): Promise<number> {
    return Number((await this.rows(sql))[0][0] ?? Number.NaN);
  }

  time(sql: string): Promise<Timing<Reply>> {
    return repeat(() => timeOnce(() => this.send(sql)));
  }

  /** Sends a cancel request, on a connection of its own. */
  cancel(): void {
    const packet = Buffer.from(Int32Array.of(16, CANCEL_REQUEST, ...this.key).buffer).swap32();
    connect(this.socket.remotePort as number, this.socket.remoteAddress)
      .resume()
      .write(packet);
  }

  /** Goes without a word. */
  drop(): void {
    this.socket.destroy();
  }

  close(): void {
    this.socket.end(Buffer.from('X\0\0\0\x04'));
  }
}

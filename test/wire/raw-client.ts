import { once } from 'node:events';
import { connect } from 'node:net';
import { Channel } from '../../wire/channel.ts';
import { UTF8 } from '../../wire/encoding.ts';
import { readRowDescription } from '../../wire/protocol/backend.ts';
import { typeOf } from '../../wire/protocol/frame-reader.ts';
import { FrameWriter } from '../../wire/protocol/frame-writer.ts';
import * as frontend from '../../wire/protocol/frontend.ts';
import { readReport } from '../../wire/protocol/report.ts';
import { nextChallenge } from '../../wire/startup/challenge.ts';
import { logIn, PROTOCOL_3_0, startupPacket } from '../../wire/startup/log-in.ts';
import { REQUEST } from '../../wire/startup/read-startup.ts';

export const { SYNC, FLUSH, describe: describeMessage, close: closeMessage } = frontend;
export const query = (sql: string | Buffer) => frontend.query(Buffer.from(sql));
export const parse = (sql: string, name = '', types: number[] = []) => frontend.parse(name, Buffer.from(sql), types);
export const execute = (portal = '', limit = 0) => frontend.execute(portal, limit);
export const copyData = (text: string) => new FrameWriter('d').bytes(Buffer.from(text)).end();
export const COPY_DONE = new FrameWriter('c').end();
export const COPY_FAIL = new FrameWriter('f').name('no more').end();
/** The start of a message that claims this length. */
export const header = (type: string, length: number) =>
  Buffer.from([...Buffer.from(type), ...new Uint8Array(new Uint32Array([length]).buffer).reverse()]);

/** A string goes as text, and bytes as binary. */
export function bind({
  portal = '',
  statement = '',
  values = [] as (string | Buffer | null)[],
  formats = [] as number[],
} = {}) {
  return frontend.bind({
    portal,
    statement,
    parameterFormats: values.map((value) => Number(typeof value !== 'string')),
    values: values.map((value) => (value === null ? null : Buffer.from(value))),
    resultFormats: formats,
  });
}

/** FunctionCall, with arguments and result as text. */
export function functionCall(oid: number, ...values: string[]) {
  const writer = new FrameWriter('F').int32(oid).int16(0);
  return writer
    .list(values, (_, value) => writer.value(Buffer.from(value)))
    .int16(0)
    .end();
}

/** Parse, Bind, Describe and Execute, as most drivers send them. */
export function statement(sql: string, options: Parameters<typeof bind>[0] = {}) {
  return [parse(sql), bind(options), describeMessage('P', ''), execute()];
}

export interface Address {
  host: string;
  port: number;
  /** A socket, in place of the host and the port. */
  path?: string;
  user: string;
  password?: string;
  database: string;
}

export async function openChannel({ host, port, path }: Pick<Address, 'host' | 'port' | 'path'>) {
  const socket = connect(path ? { path } : { host, port });
  await once(socket, 'connect');
  return new Channel(socket, 2 ** 30);
}

/** A client that sends exactly the messages that it is given. */
export class RawClient {
  key = Buffer.alloc(0);

  private constructor(
    readonly channel: Channel,
    private readonly address: Address,
  ) {}

  static async open(address: Address, settings: Record<string, string> = {}, version = PROTOCOL_3_0) {
    const { user, database, password = '' } = address;
    const client = new RawClient(await openChannel(address), address);
    const packet = startupPacket({ user, database, ...settings });
    packet.writeInt32BE(version, 4);
    const first = await nextChallenge(client.channel, packet);
    await logIn(client.channel, first, user, password);
    for (const frame of await client.frames('Z'))
      if (typeOf(frame) === 'K') client.key = Buffer.from(frame.subarray(5));
    return client;
  }

  send(...messages: Buffer[]) {
    this.channel.socket.write(Buffer.concat(messages));
  }

  /** Reads up to a message of one of these types. */
  async frames(last: string) {
    const frames = [await this.channel.next()];
    while (!last.includes(typeOf(frames[frames.length - 1]))) frames.push(await this.channel.next());
    return frames;
  }

  /** Sends the messages, and gives the replies up to one of the types in `last`, a line for each. */
  async exchange(messages: Buffer[], last = 'Z') {
    this.send(...messages);
    return (await this.frames(last)).map(print);
  }

  query(sql: string) {
    return this.exchange([query(sql)]);
  }

  async cancel(key = this.key) {
    const channel = await openChannel(this.address);
    channel.socket.write(new FrameWriter('').int32(REQUEST.cancel).bytes(key).end());
    await channel.next().catch(() => {});
  }

  drop() {
    this.channel.socket.destroy();
  }
}

/** Leaves out what must differ between two tables: their numbers, and where in the server an error was raised. */
export function print(frame: Buffer) {
  const type = typeOf(frame);
  if (type === 'E' || type === 'N') {
    const { S, C, M, P } = readReport(frame, UTF8);
    return `${type} ${S} ${C} ${M}${P ? ` at ${P}` : ''}`;
  }
  if (type === 'T') {
    const fields = readRowDescription(frame, UTF8).map((field) => ({ ...field, tableOid: field.tableOid > 0 }));
    return `T ${JSON.stringify(fields)} format ${frame.at(-1)}`;
  }
  return `${type} ${frame.toString('latin1', 5).replace(/\0$/, type === 'C' ? '' : '\0')}`.trimEnd();
}

/** The line of a DataRow with these text values. */
export function row(...values: string[]) {
  return print(new FrameWriter('D').list(values, (writer, value) => writer.value(Buffer.from(value))).end());
}

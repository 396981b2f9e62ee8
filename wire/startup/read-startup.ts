import { type SecureContext, TLSSocket } from 'node:tls';
import { DatabaseError } from '../../codecs/database-error.ts';
import { type Channel, ConnectionLost } from '../channel.ts';
import { BodyReader } from '../protocol/body-reader.ts';

/** What stands in a start-up packet in place of a protocol version. */
export const REQUEST = { cancel: 80877102, tls: 80877103, gss: 80877104 } as const;

/** The first byte of a TLS record that opens a handshake. No start-up packet is long enough to begin so. */
const TLS_HANDSHAKE = 0x16;
const ALPN_NAME = 'postgresql';

export interface Login {
  readonly kind: 'login';
  readonly packet: Buffer;
  readonly version: number;
  readonly parameters: ReadonlyMap<string, string>;
  readonly user: string;
  readonly database: string;
}

export type Startup = Login | { readonly kind: 'cancel'; readonly key: Buffer };

/** Negotiates TLS, and reads what the peer has come for. */
export async function readStartup(client: Channel, secureContext: SecureContext | null): Promise<Startup> {
  if ((await client.until(() => client.frames.peekByte())) === TLS_HANDSHAKE)
    await acceptDirectTls(client, secureContext);
  const answered = new Set<number>();
  for (;;) {
    const packet = await client.until(() => client.frames.takeUntyped());
    const body = new BodyReader(packet, 4);
    const code = body.oid();
    if (code === REQUEST.cancel) return { kind: 'cancel', key: body.rest() };
    if (code >>> 16 === 3) return readLogin(packet, code, body);
    if ((code !== REQUEST.tls && code !== REQUEST.gss) || answered.has(code)) {
      throw new DatabaseError('0A000', `unsupported frontend protocol ${code >>> 16}.${code & 0xffff}`);
    }
    // Bytes that came before the handshake could be anyone's.
    if (client.frames.size > 0) {
      const request = code === REQUEST.tls ? 'SSL request' : 'GSSAPI encryption request';
      throw new DatabaseError('08P01', `received unencrypted data after ${request}`);
    }
    answered.add(code);
    const accepted = code === REQUEST.tls && !(client.socket instanceof TLSSocket) && secureContext;
    client.write(Buffer.from(accepted ? 'S' : 'N'));
    client.flush();
    if (!accepted) continue;
    answered.add(REQUEST.gss);
    encrypt(client, accepted);
  }
}

function encrypt(client: Channel, secureContext: SecureContext): void {
  client.encrypt((socket) => new TLSSocket(socket, { isServer: true, secureContext, ALPNProtocols: [ALPN_NAME] }));
}

/** A peer that starts with a handshake could not read an error, and must name the protocol that it means to speak. */
async function acceptDirectTls(client: Channel, secureContext: SecureContext | null): Promise<void> {
  if (!secureContext) throw new ConnectionLost();
  encrypt(client, secureContext);
  await client.until(() => client.frames.peekByte());
  if ((client.socket as TLSSocket).alpnProtocol !== ALPN_NAME) throw new ConnectionLost();
}

/** As on the host, a parameter's last value counts, and of a name its first 63 bytes. */
function readLogin(packet: Buffer, version: number, body: BodyReader): Login {
  const parameters = new Map<string, string>();
  for (let name = body.name(); name !== ''; name = body.name()) parameters.set(name, body.name());
  const nameOf = (key: string): string => Buffer.from(parameters.get(key) ?? '', 'latin1').toString('utf8', 0, 63);
  const user = nameOf('user');
  // We would look up another role than the host does.
  if (user.includes('\ufffd')) throw new DatabaseError('28000', 'the user name is not valid UTF-8');
  return body.end({ kind: 'login', packet, version, parameters, user, database: nameOf('database') || user });
}

import { type SecureContext, TLSSocket } from 'node:tls';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Channel } from '../channel.ts';
import { BodyReader } from '../protocol/body-reader.ts';

/** What stands in a start-up packet in place of a protocol version. */
export const REQUEST = { cancel: 80877102, tls: 80877103, gss: 80877104 } as const;

export interface Login {
  readonly kind: 'login';
  readonly packet: Buffer;
  readonly parameters: ReadonlyMap<string, string>;
  readonly user: string;
  readonly database: string;
}

export type Startup = Login | { readonly kind: 'cancel'; readonly key: Buffer };

/** Negotiates TLS, and reads what the peer has come for. */
export async function readStartup(client: Channel, secureContext: SecureContext | null): Promise<Startup> {
  const answered = new Set<number>();
  for (;;) {
    const packet = await client.until(() => client.frames.takeUntyped());
    const body = new BodyReader(packet, 4);
    const code = body.oid();
    if (code === REQUEST.cancel) return { kind: 'cancel', key: body.rest() };
    if (code >>> 16 === 3) return readLogin(packet, body);
    if ((code !== REQUEST.tls && code !== REQUEST.gss) || answered.has(code)) {
      throw new DatabaseError('0A000', `unsupported frontend protocol ${code >>> 16}.${code & 0xffff}`);
    }
    answered.add(code);
    const accepted = code === REQUEST.tls && secureContext;
    // Bytes that came before the handshake could be anyone's.
    if (accepted && client.frames.size > 0) {
      throw new DatabaseError('08P01', 'received unencrypted data after SSL request');
    }
    client.write(Buffer.from(accepted ? 'S' : 'N'));
    if (accepted) client.encrypt((socket) => new TLSSocket(socket, { isServer: true, secureContext }));
    else client.flush();
  }
}

/** As on the host, a parameter's last value counts, and of a name its first 63 bytes. */
function readLogin(packet: Buffer, body: BodyReader): Login {
  const parameters = new Map<string, string>();
  for (let name = body.name(); name !== ''; name = body.name()) parameters.set(name, body.name());
  const nameOf = (key: string): string => Buffer.from(parameters.get(key) ?? '', 'latin1').toString('utf8', 0, 63);
  const user = nameOf('user');
  // We would look up another role than the host does.
  if (user.includes('\ufffd')) throw new DatabaseError('28000', 'the user name is not valid UTF-8');
  return body.end({ kind: 'login', packet, parameters, user, database: nameOf('database') || user });
}

import { type SecureContext, TLSSocket } from 'node:tls';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Channel } from '../channel.ts';
import { BodyReader } from '../protocol/body-reader.ts';

/** What stands in a start-up packet in place of a protocol version. */
export const REQUEST = { cancel: 80877102, tls: 80877103, gss: 80877104 } as const;

export type Startup =
  | { readonly kind: 'cancel'; readonly key: Buffer }
  | { readonly kind: 'startup'; readonly packet: Buffer; readonly parameters: ReadonlyMap<string, string> };

/** Negotiates TLS, and reads what the peer has come for. */
export async function readStartup(client: Channel, secureContext: SecureContext | null): Promise<Startup> {
  const answered = new Set<number>();
  for (;;) {
    const packet = await client.until(() => client.frames.takeUntyped());
    const body = new BodyReader(packet, 4);
    const code = body.oid();
    if (code === REQUEST.cancel) return { kind: 'cancel', key: body.rest() };
    if (code >>> 16 === 3) return { kind: 'startup', packet, parameters: readParameters(body) };
    if ((code !== REQUEST.tls && code !== REQUEST.gss) || answered.has(code)) {
      throw new DatabaseError('0A000', `unsupported frontend protocol ${code >>> 16}.${code & 0xffff}`);
    }
    answered.add(code);
    const accepted = code === REQUEST.tls && secureContext;
    client.write(Buffer.from(accepted ? 'S' : 'N'));
    if (accepted) client.encrypt((socket) => new TLSSocket(socket, { isServer: true, secureContext }));
    else client.flush();
  }
}

/** As on the host, a name's last value counts. */
function readParameters(body: BodyReader): Map<string, string> {
  const parameters = new Map<string, string>();
  for (let name = body.name(); name !== ''; name = body.name()) parameters.set(name, body.name());
  return body.end(parameters);
}

// SCRAM-SHA-256 (RFC 5802 and 7677), without channel binding, for the logins that cannot simply be relayed.
import { createHash, createHmac, pbkdf2, randomBytes, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Channel } from '../channel.ts';
import { AUTHENTICATION, authentication } from '../protocol/backend.ts';
import { BodyReader } from '../protocol/body-reader.ts';
import { FrameWriter } from '../protocol/frame-writer.ts';
import { challenge } from './challenge.ts';
import { saslPrep } from './sasl-prep.ts';

const MECHANISM = 'SCRAM-SHA-256';

/** Channel binding ties SCRAM to one TLS connection, so it cannot pass through us. */
export const OFFER_SCRAM = authentication(AUTHENTICATION.sasl, Buffer.from(`${MECHANISM}\0\0`));

/** Whether the data of an AuthenticationSASL lists our mechanism. It may list only OAUTHBEARER. */
export function offersScram(mechanisms: Buffer): boolean {
  return mechanisms.toString().split('\0').includes(MECHANISM);
}

/** What a server keeps in a password's place. */
export interface Verifier {
  readonly iterations: number;
  readonly salt: Buffer;
  readonly storedKey: Buffer;
  readonly serverKey: Buffer;
}

const hash = (bytes: Uint8Array): Buffer => createHash('sha256').update(bytes).digest();
const sign = (key: Buffer, text: string): Buffer => createHmac('sha256', key).update(text).digest();
const xor = (a: Buffer, b: Buffer): Buffer => Buffer.from(a.map((byte, at) => byte ^ b[at]));
const newNonce = (): string => randomBytes(18).toString('base64');

function attribute(message: string, name: string): string {
  const found = message.split(',').find((part) => part.startsWith(`${name}=`));
  if (found === undefined) throw new DatabaseError('08P01', 'malformed SCRAM message');
  return found.slice(2);
}

export async function deriveKeys(
  password: string,
  salt: Buffer,
  iterations: number,
): Promise<Verifier & { clientKey: Buffer }> {
  const salted = await promisify(pbkdf2)(saslPrep(password), salt, iterations, 32, 'sha256');
  const clientKey = sign(salted, 'Client Key');
  return { iterations, salt, clientKey, storedKey: hash(clientKey), serverKey: sign(salted, 'Server Key') };
}

/** Reads `pg_authid.rolpassword`. */
export function parseVerifier(text: string): Verifier | null {
  const [, iterations, ...keys] = /^SCRAM-SHA-256\$(\d+):(.+)\$(.+):(.+)$/.exec(text) ?? [];
  const [salt, storedKey, serverKey] = keys.map((key) => Buffer.from(key, 'base64'));
  return iterations ? { iterations: Number(iterations), salt, storedKey, serverKey } : null;
}

/** The server's side: whether the client knows the password. */
export async function verifyScram(client: Channel, verifier: Verifier): Promise<boolean> {
  const initial = new BodyReader(await challenge(client, OFFER_SCRAM));
  if (initial.name() !== MECHANISM) {
    throw new DatabaseError('08P01', 'client selected an invalid SASL authentication mechanism');
  }
  const exchange = async (text: string): Promise<string> => {
    const answer = await challenge(client, authentication(AUTHENTICATION.saslContinue, Buffer.from(text)));
    return new BodyReader(answer).rest().toString();
  };
  // A client may hold back its first message until it is asked. An extension that it insists on would precede `n=`.
  const [, header, first] = /^([ny],,)(n=.*)$/s.exec(initial.value()?.toString() ?? (await exchange(''))) ?? [];
  if (!header) throw new DatabaseError('08P01', 'malformed SCRAM message');
  const nonce = attribute(first, 'r') + newNonce();
  const reply = `r=${nonce},s=${verifier.salt.toString('base64')},i=${verifier.iterations}`;
  const last = await exchange(reply);
  if (attribute(last, 'r') !== nonce || attribute(last, 'c') !== btoa(header)) return false;
  const signed = `${first},${reply},${last.slice(0, last.lastIndexOf(',p='))}`;
  const clientKey = xor(sign(verifier.storedKey, signed), Buffer.from(attribute(last, 'p'), 'base64'));
  if (!timingSafeEqual(hash(clientKey), verifier.storedKey)) return false;
  const signature = `v=${sign(verifier.serverKey, signed).toString('base64')}`;
  client.write(authentication(AUTHENTICATION.saslFinal, Buffer.from(signature)));
  return true;
}

/** The client's side. `exchange` sends a message, and gives the data of the server's next Authentication. */
export async function proveScram(password: string, exchange: (frame: Buffer) => Promise<Buffer>): Promise<void> {
  const ownNonce = newNonce();
  const first = `n=,r=${ownNonce}`;
  const initial = new FrameWriter('p').name(MECHANISM).value(Buffer.from(`n,,${first}`));
  const reply = (await exchange(initial.end())).toString();
  const nonce = attribute(reply, 'r');
  const keys = await deriveKeys(password, Buffer.from(attribute(reply, 's'), 'base64'), Number(attribute(reply, 'i')));
  const last = `c=${btoa('n,,')},r=${nonce}`;
  const signed = `${first},${reply},${last}`;
  const proof = xor(keys.clientKey, sign(keys.storedKey, signed)).toString('base64');
  const final = (await exchange(new FrameWriter('p').bytes(Buffer.from(`${last},p=${proof}`)).end())).toString();
  if (!nonce.startsWith(ownNonce) || attribute(final, 'v') !== sign(keys.serverKey, signed).toString('base64')) {
    throw new DatabaseError('28000', 'the host does not know the password that it asked for');
  }
}

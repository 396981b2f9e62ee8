import { DatabaseError } from '../../codecs/database-error.ts';
import type { Channel } from '../channel.ts';
import { AUTHENTICATION } from '../protocol/backend.ts';
import { FrameWriter } from '../protocol/frame-writer.ts';
import { type Challenge, nextChallenge } from './challenge.ts';
import { md5Answer, md5Verifier } from './md5.ts';
import { offersScram, proveScram } from './scram.ts';

export const PROTOCOL_3_0 = 3 << 16;

export function startupPacket(parameters: Readonly<Record<string, string | Buffer>>): Buffer {
  const writer = new FrameWriter('').int32(PROTOCOL_3_0);
  for (const [name, value] of Object.entries(parameters)) writer.name(name).string(Buffer.from(value));
  return writer.byte('\0').end();
}

export function unsupportedMethod(): DatabaseError {
  return new DatabaseError('28000', 'the host asks for a kind of authentication that Orthant cannot pass on', {
    hint: "Use scram-sha-256 for Orthant's address in the host's pg_hba.conf.",
  });
}

/** Answers the host's challenges with a password that we hold, up to its AuthenticationOk. */
export async function logIn(host: Channel, first: Challenge, user: string, password: string): Promise<void> {
  const plain = (text: string): Buffer => new FrameWriter('p').string(Buffer.from(text)).end();
  let answer: Buffer | null = null;
  if (first.code === AUTHENTICATION.ok) return;
  if (first.code === AUTHENTICATION.password) answer = plain(password);
  else if (first.code === AUTHENTICATION.md5) answer = plain(md5Answer(md5Verifier(password, user), first.data));
  else if (first.code !== AUTHENTICATION.sasl || !offersScram(first.data)) throw unsupportedMethod();
  else await proveScram(password, async (frame) => (await nextChallenge(host, frame)).data);
  if ((await nextChallenge(host, answer)).code !== AUTHENTICATION.ok) throw unsupportedMethod();
}

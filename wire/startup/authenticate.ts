import { TLSSocket } from 'node:tls';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Services } from '../../planner/services.ts';
import type { Channel } from '../channel.ts';
import { AUTHENTICATION, authentication } from '../protocol/backend.ts';
import { BodyReader } from '../protocol/body-reader.ts';
import { type Challenge, challenge, nextChallenge } from './challenge.ts';
import { checkPassword } from './check-password.ts';
import { connectHost } from './connect-host.ts';
import { logIn, startupPacket, unsupportedMethod } from './log-in.ts';
import type { Login } from './read-startup.ts';
import { OFFER_SCRAM, offersScram } from './scram.ts';

/** The start-up parameters that do no harm in a stranger's hands. */
const HARMLESS = /^(user|database|application_name|client_encoding|datestyle|timezone|extra_float_digits)$/i;

/** Gives a host backend that has accepted the client, who has proved its password either to the host or to us. */
export async function authenticate(client: Channel, login: Login, services: Services): Promise<Channel> {
  // A trusting host applies a packet's settings at once, before we have seen any password.
  const checkFirst =
    !services.host.embedded &&
    [...login.parameters.keys()].some((name) => !HARMLESS.test(name)) &&
    (await hostTrusts(login, services));
  if (checkFirst) await checkPassword(client, services, login.user);

  const host = await connectHost(services.host);
  try {
    client.onEnd = () => host.close();
    const first = await nextChallenge(host, login.packet, (frame) => client.write(frame));
    if (first.code !== AUTHENTICATION.ok) await relay(client, host, first, login.user);
    else if (!checkFirst) await checkPassword(client, services, login.user);
    return host;
  } catch (error) {
    host.close();
    throw error;
  }
}

async function hostTrusts({ user, database }: Login, services: Services): Promise<boolean> {
  const probe = await connectHost(services.host);
  try {
    return (await nextChallenge(probe, startupPacket({ user, database }))).code === AUTHENTICATION.ok;
  } finally {
    probe.close();
  }
}

async function relay(client: Channel, host: Channel, first: Challenge, user: string): Promise<void> {
  if (first.code === AUTHENTICATION.sasl && !offersScram(first.data)) throw unsupportedMethod();
  const encrypted = client.socket instanceof TLSSocket;
  if (first.code === AUTHENTICATION.sasl && encrypted && first.data.includes('-PLUS\0')) {
    // The client would say that it could bind to its channel but was not offered to, and the host would refuse it.
    const password = new BodyReader(await challenge(client, authentication(AUTHENTICATION.password))).string();
    return logIn(host, first, user, password.toString());
  }
  if (first.code === AUTHENTICATION.password && !encrypted && !isLoopback(client.socket.remoteAddress ?? '')) {
    throw new DatabaseError('28000', 'the host asks for the password in clear text, and this connection has no TLS');
  }
  for (let next = first; next.code !== AUTHENTICATION.ok; ) {
    if (!Object.values<number>(AUTHENTICATION).includes(next.code)) throw unsupportedMethod();
    const request = next.code === AUTHENTICATION.sasl ? OFFER_SCRAM : authentication(next.code, next.data);
    if (next.code === AUTHENTICATION.saslFinal) client.write(request);
    next = await nextChallenge(host, next.code === AUTHENTICATION.saslFinal ? null : await challenge(client, request));
  }
}

function isLoopback(address: string): boolean {
  return /^(::1$|(::ffff:)?127\.)/.test(address);
}

import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Services } from '../../planner/services.ts';
import { readStoredPassword } from '../../sql/stored-password.ts';
import type { Channel } from '../channel.ts';
import { AUTHENTICATION, authentication } from '../protocol/backend.ts';
import { BodyReader } from '../protocol/body-reader.ts';
import { challenge } from './challenge.ts';
import { md5Answer } from './md5.ts';
import { deriveKeys, parseVerifier, type Verifier, verifyScram } from './scram.ts';

/** The host trusts us, which says nothing about our client. So we demand the role's password ourselves. */
export async function checkPassword(client: Channel, services: Services, user: string): Promise<void> {
  if (await knowsPassword(client, services, user)) return;
  throw new DatabaseError('28P01', `password authentication failed for user "${user}"`, {
    hint: 'A role needs a password to connect through Orthant, even where PostgreSQL trusts it.',
  });
}

async function knowsPassword(client: Channel, services: Services, user: string): Promise<boolean> {
  const { admin, adminRole, adminPassword } = services.host;
  const fallback = impossibleVerifier(services, user);
  // On such a host the owner often has no password of its own.
  if (user === adminRole)
    return verifyScram(client, await deriveKeys(adminPassword, fallback.salt, fallback.iterations));
  const stored = (await readStoredPassword(admin, user)) ?? '';
  return stored.startsWith('md5') ? verifyMd5(client, stored) : verifyScram(client, parseVerifier(stored) ?? fallback);
}

async function verifyMd5(client: Channel, stored: string): Promise<boolean> {
  const salt = randomBytes(4);
  const given = new BodyReader(await challenge(client, authentication(AUTHENTICATION.md5, salt))).string();
  const expected = Buffer.from(md5Answer(stored, salt));
  return given.length === expected.length && timingSafeEqual(given, expected);
}

/** A salt that stays the same hides that the role, or its password, does not exist. */
function impossibleVerifier({ proofSecret }: Services, user: string): Verifier {
  const key = createHmac('sha256', proofSecret).update('salts of missing roles').digest();
  const salt = createHmac('sha256', key).update(user).digest().subarray(0, 16);
  return { iterations: 4096, salt, storedKey: randomBytes(32), serverKey: randomBytes(32) };
}

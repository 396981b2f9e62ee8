import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Services } from '../../planner/services.ts';
import { readStoredPassword } from '../../sql/stored-password.ts';
import type { Channel } from '../channel.ts';
import { AUTHENTICATION, authentication } from '../protocol/backend.ts';
import { BodyReader } from '../protocol/body-reader.ts';
import { challenge, md5 } from './challenge.ts';
import { parseVerifier, type Verifier, verifyScram } from './scram.ts';

/** The host trusts us, which says nothing about our client. So we demand the role's password ourselves. */
export async function checkPassword(client: Channel, services: Services, user: string): Promise<void> {
  const stored = (await readStoredPassword(services.host.admin, user)) ?? '';
  const known = stored.startsWith('md5')
    ? await verifyMd5(client, stored)
    : await verifyScram(client, parseVerifier(stored) ?? impossibleVerifier(services, user));
  if (known) return;
  throw new DatabaseError('28P01', `password authentication failed for user "${user}"`, {
    hint: 'A role needs a password to connect through Orthant, even where PostgreSQL trusts it.',
  });
}

async function verifyMd5(client: Channel, stored: string): Promise<boolean> {
  const salt = randomBytes(4);
  const given = new BodyReader(await challenge(client, authentication(AUTHENTICATION.md5, salt))).string();
  const expected = Buffer.from(`md5${md5(stored.slice('md5'.length), salt)}`);
  return given.length === expected.length && timingSafeEqual(given, expected);
}

/** A salt that stays the same hides that the role, or its password, does not exist. */
function impossibleVerifier({ proofSecret }: Services, user: string): Verifier {
  const key = createHmac('sha256', proofSecret).update('salts of missing roles').digest();
  const salt = createHmac('sha256', key).update(user).digest().subarray(0, 16);
  return { iterations: 4096, salt, storedKey: randomBytes(32), serverKey: randomBytes(32) };
}

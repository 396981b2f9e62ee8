import { createHash } from 'node:crypto';

const PREFIX = 'md5';

function salted(text: string, salt: string | Buffer): string {
  return PREFIX + createHash('md5').update(text).update(salt).digest('hex');
}

/** What `pg_authid.rolpassword` holds under the older kind of authentication. */
export function md5Verifier(password: string, user: string): string {
  return salted(password, user);
}

export function md5Answer(verifier: string, salt: Buffer): string {
  return salted(verifier.slice(PREFIX.length), salt);
}

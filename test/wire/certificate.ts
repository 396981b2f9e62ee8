import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../support/tools.ts';

/** A self-signed certificate for `localhost`. Needs `openssl`. */
export async function makeCertificate(folder: string) {
  const [certFile, keyFile] = [join(folder, 'server.crt'), join(folder, 'server.key')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=localhost';
  await run('openssl', [...request.split(' '), '-out', certFile, '-keyout', keyFile]);
  chmodSync(keyFile, 0o600);
  return { certFile, keyFile, cert: readFileSync(certFile), key: readFileSync(keyFile) };
}

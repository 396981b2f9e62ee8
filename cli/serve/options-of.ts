import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { createSecureContext } from 'node:tls';
import { DatabaseError } from '../../codecs/database-error.ts';
import { type Invocation, UsageError } from '../command.ts';
import { say } from '../output/say.ts';
import type { ServerOptions } from '../server/server-options.ts';

/** The options that the flags of `orthant serve` give. */
export function optionsOf({ flags, data }: Invocation): ServerOptions {
  return {
    data,
    host: flags.text('host'),
    port: flags.integer('port', 0, 65535),
    files: flags.list('files'),
    threads: flags.integer('threads', 1, 256),
    memory: flags.integer('memory', 16, 1 << 20),
    tls: readCertificate(flags.text('tls-cert'), flags.text('tls-key')),
    password: process.env.ORTHANT_PASSWORD,
    postgres: flags.text('postgres'),
    link: readLink(flags.text('link')),
    log: (line) => say(`orthant: ${line}`),
  };
}

function readLink(text: string | undefined): ServerOptions['link'] {
  if (text === undefined) return undefined;
  const [, host, port] = /^\[?(.+?)\]?:(\d{1,5})$/.exec(text) ?? [];
  if (host === undefined) throw new UsageError(`--link takes HOST:PORT, not "${text}"`);
  const own = Object.values(networkInterfaces()).some((list) => list?.some(({ address }) => address === host));
  return { host, port: Number(port), bind: own ? host : '0.0.0.0' };
}

function readCertificate(certFile: string | undefined, keyFile: string | undefined): ServerOptions['tls'] {
  if (!certFile && !keyFile) return undefined;
  if (!certFile || !keyFile) throw new UsageError('--tls-cert and --tls-key go together');
  try {
    const tls = { cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8') };
    createSecureContext(tls);
    return tls;
  } catch (error) {
    throw new DatabaseError('F0000', `could not use the certificate "${certFile}" with the key "${keyFile}"`, {
      detail: (error as Error).message,
      hint: 'Both must be PEM files, and the key must have no passphrase.',
    });
  }
}

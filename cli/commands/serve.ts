import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join, resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { setFlagsFromString } from 'node:v8';
import { DatabaseError } from '../../codecs/database-error.ts';
import { type Command, Flags, type Invocation, UsageError } from '../command.ts';
import { createDemo, DEMO_QUERIES } from '../demo.ts';
import { isCsv } from '../import/csv-source.ts';
import { importFiles } from '../import/import-files.ts';
import { requireFiles } from '../import/require-files.ts';
import { tableExists } from '../import/store-source.ts';
import { mainTableName } from '../import/table-name.ts';
import { say } from '../output/say.ts';
import { shellWord } from '../output/shell-word.ts';
import { type Endpoint, urlOf } from '../server/endpoint.ts';
import { DEFAULTS, type ServerOptions } from '../server/server-options.ts';
import { aborted, type Session, withSession } from '../session.ts';

export const command: Command = {
  summary: 'Run the server, after importing each FILE that is not there yet',
  operands: { usage: '[FILE...]', least: 0, most: Number.POSITIVE_INFINITY },
  flags: {
    demo: { help: 'Add a small synthetic climate cube, and print queries to try' },
    host: { value: 'ADDRESS', help: `The address to listen on (default: ${DEFAULTS.host})` },
    port: { value: 'N', help: `The port (default: ${DEFAULTS.port}); 0 picks a free one` },
    files: { value: 'DIR', repeats: true, help: 'A folder whose files SQL may use (default: the working folder)' },
    threads: { value: 'N', help: 'Worker threads (default: one for each core)' },
    memory: { value: 'MB', help: `The engine's working memory (default: ${DEFAULTS.memory})` },
    'tls-cert': { value: 'FILE', help: 'A PEM certificate, to offer TLS' },
    'tls-key': { value: 'FILE', help: "The certificate's private key" },
    postgres: { value: 'URL', help: 'Use your own PostgreSQL as the host, in place of the embedded one' },
    link: { value: 'HOST:PORT', help: 'With --postgres: where that PostgreSQL reaches this machine, if behind NAT' },
  },
  examples: [
    'orthant serve --demo',
    'orthant serve temperature.nc elevation.tif',
    'ORTHANT_PASSWORD=... orthant serve --host 0.0.0.0 --tls-cert cert.pem --tls-key key.pem --files /srv/grids',
    'orthant serve --postgres postgresql://postgres@localhost/gis',
  ],
  async run(invocation) {
    // By default V8 lets garbage grow to three times the live heap before it collects, and keeps that memory.
    setFlagsFromString('--heap-growing-percent=50');
    const { operands, flags, signal } = invocation;
    const options = serverOptions(invocation);
    requireFiles(operands);
    const csv = operands.find((file) => isCsv(file, new Flags()));
    if (csv) throw new UsageError(`CSV needs its dimensions named: orthant import ${shellWord(csv)} --dimensions A,B`);
    const { launch } = await import('../server/launch.ts');
    const server = await launch(options);
    try {
      if (operands.length > 0 || flags.has('demo'))
        await withSession(invocation, (session) => fill(session, invocation));
      signal.throwIfAborted();
      announce(server.endpoint, server.services.host.embedded, invocation);
      await aborted(signal);
    } finally {
      await server.stop();
    }
  },
};

function serverOptions({ flags, data }: Invocation): ServerOptions {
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

async function fill(session: Session, { operands, flags }: Invocation): Promise<void> {
  if (flags.has('demo')) await createDemo(session.client);
  for (const file of operands) {
    const table = mainTableName(file, undefined);
    if (await tableExists(session.client, table)) say(`${table}: already there, so "${file}" is not imported again`);
    else await importFiles(session, [file], new Flags());
  }
}

/** The password is shown only on a terminal, so that it stays out of logs. */
function announce(endpoint: Endpoint, embedded: boolean, { flags, data }: Invocation): void {
  const supplied = Boolean(process.env.ORTHANT_PASSWORD) || !embedded;
  const bare = urlOf({ ...endpoint, password: '' });
  console.log(`ready: ${process.stdout.isTTY && !supplied ? urlOf(endpoint) : bare}`);
  const folder = resolve(data);
  let psql = `psql ${shellWord(urlOf(endpoint))}`;
  if (supplied) {
    const orthant = [process.execPath, process.argv[1], 'url', '--data', folder].map(shellWord).join(' ');
    psql = `psql "$(${orthant})"`;
  } else if (!process.stdout.isTTY || !process.stderr.isTTY) {
    psql = `PGPASSWORD="$(cat ${shellWord(join(folder, 'password'))})" psql ${shellWord(bare)}`;
  }
  say(`\nConnect with:\n  ${psql}`);
  if (flags.has('demo'))
    say(`\nThe table "ocean" is synthetic. Try:\n${DEMO_QUERIES.map((query) => `  ${query}`).join('\n')}`);
  say('\nCtrl-C stops the server.');
}

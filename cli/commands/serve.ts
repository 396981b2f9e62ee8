import { setFlagsFromString } from 'node:v8';
import { type Command, Flags, type Invocation, UsageError } from '../command.ts';
import { createDemo } from '../demo.ts';
import { isCsv } from '../import/csv-source.ts';
import { importFiles } from '../import/import-files.ts';
import { requireFiles } from '../import/require-files.ts';
import { tableExists } from '../import/table-exists.ts';
import { mainTableName } from '../import/table-name.ts';
import { say } from '../output/say.ts';
import { shellWord } from '../output/shell-word.ts';
import { announce } from '../serve/announce.ts';
import { optionsOf } from '../serve/options-of.ts';
import { DEFAULTS } from '../server/server-options.ts';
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
    setFlagsFromString('--heap-growing-percent=100');
    const { operands, flags, signal } = invocation;
    const options = optionsOf(invocation);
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

async function fill(session: Session, { operands, flags }: Invocation): Promise<void> {
  if (flags.has('demo')) await createDemo(session.client);
  for (const file of operands) {
    const table = mainTableName(file, undefined);
    if (await tableExists(session.client, table)) say(`${table}: already there, so "${file}" is not imported again`);
    else await importFiles(session, [file], new Flags());
  }
}

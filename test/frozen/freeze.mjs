// Makes format-N.br from contents.sql, with the built release. Run it once for each new format; it overwrites nothing.
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sql } from 'kysely';
import pg from 'pg';
import { FORMAT } from '../../dist/cli/server/data-folder.js';
import { launch } from '../../dist/cli/server/launch.js';
import { parseStatements } from '../../dist/sql/parse.js';
import { pack } from './archive.mjs';

const root = mkdtempSync(join(tmpdir(), 'orthant-freeze-'));
const data = join(root, 'data');
try {
  const server = await launch({ data, port: 0, files: [root], password: 'frozen' });
  let lastLog;
  try {
    const client = new pg.Client(server.endpoint);
    await client.connect();
    for (const { text } of parseStatements(readFileSync(new URL('contents.sql', import.meta.url), 'utf8'))) {
      await client.query(text).catch((error) => Promise.reject(new Error(`${error.message}: ${text}`)));
    }
    await client.end();
    // After a clean stop PostgreSQL needs only its last file of log, which is now nearly all zeros.
    const { admin } = server.services.host;
    await sql`SELECT pg_switch_wal()`.execute(admin);
    lastLog = (await sql`SELECT pg_walfile_name(pg_current_wal_insert_lsn()) AS name`.execute(admin)).rows[0].name;
  } finally {
    await server.stop();
  }
  // The two template databases are as initdb made them, and Orthant never uses them.
  const unneeded = new RegExp(`^host/base/[14]/|^host/pg_wal/(?!${lastLog})|^host\\.log|\\.opts$|pg_internal\\.init$`);
  const paths = readdirSync(data, { recursive: true }).filter((path) => statSync(join(data, path)).isFile());
  pack(data, paths.filter((path) => !unneeded.test(path)).sort(), new URL(`format-${FORMAT}.br`, import.meta.url));
} finally {
  rmSync(root, { recursive: true });
}

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { rowsAt } from '../support/client.ts';
import { describeWithPostgres } from '../support/outside-postgres.ts';
import { psql } from '../support/psql.ts';
import { TestServer } from '../support/server.ts';
import { makeFolder, removeFolder } from '../support/temporary-folder.ts';
import { describeWithTools } from '../support/tools.ts';
import { until } from '../support/until.ts';
import { makeCertificate } from './certificate.ts';

describeWithPostgres(18, 'logging in to an outside host', (postgres) => {
  const folder = makeFolder();
  afterAll(() => removeFolder(folder));
  const emptyFolder = (name: string) => mkdirSync(join(folder, name), { recursive: true }) as string;

  beforeAll(async () => {
    await rowsAt(postgres.url(), 'CREATE DATABASE trusting');
    await rowsAt(
      postgres.url(),
      `CREATE ROLE modern LOGIN PASSWORD 'right'; CREATE ROLE bare LOGIN;
      CREATE ROLE expired LOGIN PASSWORD 'right' VALID UNTIL '2001-01-01';
      SET password_encryption = md5; CREATE ROLE ancient LOGIN PASSWORD 'right'`,
    );
  });

  describe('that trusts us', () => {
    let server: TestServer;
    beforeAll(async () => {
      server = await new TestServer({ postgres: postgres.url('trusting'), data: emptyFolder('trusting') }).start();
    });
    afterAll(() => server.remove());

    test.each(['modern', 'ancient'])('admits %s with its password', async (user) => {
      const client = await server.connect({ user, password: 'right', options: '-c work_mem=7MB' });
      expect(await client.rows("SELECT current_user::text, current_setting('work_mem')")).toEqual([[user, '7MB']]);
      await expect(server.connect({ user, password: 'right' })).resolves.toBeDefined();
    });

    test.each([
      ['modern', 'wrong'],
      ['ancient', 'wrong'],
      ['postgres', 'wrong'],
      ['bare', 'right'],
      ['expired', 'right'],
      ['missing', 'right'],
    ])('refuses %s with the password "%s"', async (user, password) => {
      for (const options of [undefined, '-c work_mem=7MB']) {
        await expect(server.connect({ user, password, options })).rejects.toMatchObject({ code: '28P01' });
      }
    });
  });

  describeWithTools(['openssl', 'psql'], 'over TLS', () => {
    let server: TestServer;
    beforeAll(async () => {
      const { cert, key } = await makeCertificate(folder);
      const tls = { cert: String(cert), key: String(key) };
      for (const [file, text] of [
        ['server.crt', tls.cert],
        ['server.key', tls.key],
      ]) {
        const lines = `SELECT string_to_table('${text.trim()}', E'\\n')`;
        await rowsAt(postgres.url(), `COPY (${lines}) TO PROGRAM 'umask 077; cat > ${file}'`);
      }
      await rowsAt(postgres.url(), 'ALTER SYSTEM SET ssl = on');
      await rowsAt(postgres.url(), 'SELECT pg_reload_conf()');
      await until(async () => String(await rowsAt(postgres.url(), 'SHOW ssl')) === 'on');
      server = await new TestServer({
        postgres: `${postgres.url()}?sslmode=require`,
        tls,
        data: emptyFolder('tls'),
      }).start();
    });
    afterAll(() => server.remove());

    test.each(['require', 'disable'])('admits a client whose sslmode is %s', async (mode) => {
      const url = (password: string) =>
        `postgresql://modern:${password}@127.0.0.1:${server.endpoint.port}/postgres?sslmode=${mode}`;
      const script = 'SELECT mda_link.open(), ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
      expect(await psql(url('right'), script)).toMatchObject({ stdout: '|t\n', stderr: '' });
      expect((await psql(url('wrong'), script)).stderr).toContain('password authentication failed');
    });
  });
});

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { COMMANDS } from '../../cli/commands.ts';
import { requirePlatform } from '../../cli/server/require-platform.ts';
import { packagedBinaries } from '../../sql/host/packaged-binaries.ts';
import { hostPid, isRunning, orthant, serveForTest, startOrthant } from '../support/command-line.ts';
import { newDataFolder } from '../support/data-template.ts';
import { projectPath } from '../support/project.ts';
import { useServer } from '../support/server.ts';
import { temporaryFolder } from '../support/temporary-folder.ts';
import { describeWithTools, run } from '../support/tools.ts';
import { until } from '../support/until.ts';

const freshFolder = () => newDataFolder(join(temporaryFolder(), 'data'));

describe('the command line', () => {
  it('has help with examples for each command, and a version', async () => {
    const general = await orthant(['--help']);
    for (const name of Object.keys(COMMANDS)) {
      expect(general.stdout).toContain(`\n  ${name} `);
      expect(await orthant([name, '--help'])).toMatchObject({
        code: 0,
        stdout: expect.stringContaining(`orthant ${name}`),
      });
    }
    const { version } = JSON.parse(readFileSync(projectPath('package.json'), 'utf8'));
    expect((await orthant(['--version'])).stdout).toBe(`orthant ${version}\n`);
  });

  it.each([
    [2, ['srve'], 'there is no command "srve"'],
    [2, ['serve', '--prot', '1'], 'there is no flag --prot'],
    [2, ['serve', '--port', '70000'], 'from 0 to 65535'],
    [2, ['serve', '--port', '--demo'], '--port needs a value'],
    [2, ['serve', '--tls-key', 'k'], 'go together'],
    [2, ['sql', 'SELECT', '1'], 'put a query in quotes'],
    [2, ['sql', '--format', 'xml', 'SELECT 1'], 'one of table, csv, json'],
    [2, ['import'], 'it needs FILE...'],
    [2, ['import', 'a.nc', '--append', '--replace'], 'not both'],
    [1, ['import', 'absent.nc'], 'file "absent.nc" does not exist'],
    [2, ['import', '-'], 'give the table one with --name'],
    [2, ['sql', 'script.sql'], 'orthant sql < script.sql'],
    [1, ['plot', 'absent.nc'], 'file "absent.nc" does not exist'],
    [1, ['serve', '--files', 'absent'], 'is not a folder'],
    [1, ['sql', 'SELECT 1;\nSELEC 2'], 'line 2: SELEC 2\n        ^'],
    [1, ['url'], 'no server is running'],
  ])('exits with %i, no stack trace and no new folder for %j', async (code, args, message) => {
    const cwd = temporaryFolder();
    const outcome = await orthant(args, { cwd });
    expect(outcome).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(message) });
    expect(outcome.stderr).not.toMatch(/^\s+at /m);
    expect(existsSync(join(cwd, 'orthant-data'))).toBe(false);
  });

  it('names a platform that it does not support', () => {
    expect(() => packagedBinaries('freebsd-x64')).toThrow('no embedded PostgreSQL for freebsd-x64');
    expect(() => requirePlatform('win32')).toThrow('does not run on Windows');
    expect(() => requirePlatform('linux', '18.19.0')).toThrow('needs Node 20');
  });
});

describe('orthant sql', () => {
  const server = useServer();
  const sql = (args: string[], input?: string) => orthant(['sql', '--data', server.dataFolder, ...args], { input });
  const VALUES = `SELECT * FROM (VALUES (9007199254740993, 'a,"b"', true, 'NaN'::real), (2, '', NULL, 0.5)) v(n, s, b, f)`;

  it('prints a table, CSV or JSON', async () => {
    expect((await sql([VALUES])).stdout.split('\n')).toEqual([
      '                n | s     | b |   f',
      '------------------+-------+---+-----',
      ' 9007199254740993 | a,"b" | t | NaN',
      '                2 |       |   | 0.5',
      '(2 rows)',
      '',
    ]);
    expect((await sql([VALUES, '--format', 'csv'])).stdout).toBe(
      'n,s,b,f\n9007199254740993,"a,""b""",t,NaN\n2,"",,0.5\n',
    );
    const json = (await sql([VALUES, '--format=json'])).stdout;
    expect(json).toContain('{"n":9007199254740993,"s":"a,\\"b\\"","b":true,"f":"NaN"}');
    expect(JSON.parse(json)[1]).toEqual({ n: 2, s: '', b: null, f: 0.5 });
  });

  it('runs a script from standard input, a statement at a time, and stops at the first error', async () => {
    const script = 'CREATE TABLE s (x int);\nINSERT INTO s VALUES (1);\nVACUUM s;\nSELECT é FROM s;\nDROP TABLE s';
    const outcome = await sql([], script);
    expect(outcome).toMatchObject({ code: 1, stdout: 'CREATE TABLE\nINSERT 0 1\nVACUUM\n' });
    expect(outcome.stderr).toContain('line 4: SELECT é FROM s;\n               ^');
    expect((await sql(['-- rows\nCOPY s FROM STDIN; COPY s TO STDOUT'], '2\n3\n')).stdout).toBe('COPY 2\n1\n2\n3\n');
  });

  it('cancels its statement on Ctrl-C', async () => {
    const command = startOrthant(['sql', '--data', server.dataFolder, 'SELECT pg_sleep(600)']);
    const sleeping = () => server.value(`SELECT count(*)::int FROM pg_stat_activity WHERE wait_event = 'PgSleep'`);
    await until(sleeping);
    expect(await command.stop('SIGINT')).toBe(130);
    await until(async () => (await sleeping()) === 0);
  });
});

describe('a command without a server', () => {
  it('shares the one that it starts with others, and stops it after', async () => {
    const data = await freshFolder();
    const outcomes = await Promise.all(
      [0, 0.5, 1].map((wait) =>
        orthant(['sql', '--data', data, '--format', 'csv', `SELECT 7 AS n FROM pg_sleep(${wait})`]),
      ),
    );
    for (const outcome of outcomes) expect(outcome).toMatchObject({ code: 0, stdout: 'n\n7\n' });
    expect(existsSync(join(data, 'host/postmaster.pid'))).toBe(false);
  });

  it('leaves nothing running or half-written after Ctrl-C', async () => {
    const data = await freshFolder();
    const slow = 'SELECT x, pg_sleep((x = 50000)::int * 600)::text AS v FROM generate_series(1, 50000) x';
    const command = startOrthant([
      'sql',
      '--data',
      data,
      `SELECT 1; CREATE TABLE a USING mdarray WITH (dimensions = 'x') AS ${slow}`,
    ]);
    await command.printed('stdout', /1 row/);
    const host = hostPid(data);
    expect(await command.stop('SIGINT')).toBe(130);
    expect(isRunning(host)).toBe(false);
    expect((await orthant(['sql', '--data', data, '--format', 'json', 'TABLE mda.arrays'])).stdout).toBe('[]\n');
  });
});

describeWithTools(['psql'], 'serve --demo', () => {
  it.each([
    ['kept', undefined],
    ['supplied', "a secret's $"],
  ])('prints a psql command and queries that work, with a %s password', async (_, password) => {
    const server = await serveForTest(await freshFolder(), ['--demo'], { env: { ORTHANT_PASSWORD: password } });
    await server.printed('stderr', /Ctrl-C/);
    const { stderr } = server.output;
    expect(stderr).toContain('synthetic');
    expect(stderr).not.toContain('secret');
    const queries = stderr.match(/^ {2}(SELECT|EXPLAIN).*/gm) ?? [];
    const pasted = await run('sh', ['-c', String(/Connect with:\n(.*)/.exec(stderr)?.[1])], {
      input: queries.join('\n'),
    });
    expect(pasted).toMatchObject({ code: 0, stderr: '' });
    expect(pasted.stdout.match(/^\([1-9]\d* rows?\)$/gm)).toHaveLength(4);
  });
});

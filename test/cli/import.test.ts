import { copyFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { rowsAt } from '../support/client.ts';
import { orthant, serveForTest } from '../support/command-line.ts';
import { newDataFolder } from '../support/data-template.ts';
import { useServer } from '../support/server.ts';
import { temporaryFolder, useFolder } from '../support/temporary-folder.ts';

const server = useServer();
/** Outside the server's --files. */
const cwd = useFolder();
const importing = (...args: string[]) => orthant(['import', ...args, '--data', server.dataFolder], { cwd });
const failure = (text: string) => ({ code: 1, stderr: expect.stringContaining(text) });
const tables = () => server.rows(`SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace ORDER BY 1`);

beforeAll(async () => {
  await server.query(`CREATE TABLE source USING mdarray WITH (dimensions = 'day,x') AS
    SELECT day, x, sin(day * x)::real AS a, day AS b FROM generate_series(1, 30) day, generate_series(1, 500) x`);
  for (const part of [0, 1, 2]) {
    const cells = `SELECT * FROM source WHERE day BETWEEN ${10 * part + 1} AND ${10 * part + 10}`;
    await server.query(`COPY (${cells}) TO 'part_${part}.nc' (FORMAT netcdf)`);
    copyFileSync(join(server.filesFolder, `part_${part}.nc`), join(cwd, `part_${part}.nc`));
  }
});

describe('orthant import', () => {
  it('names the table after the file, which needs no --files', async () => {
    const name = "2024 Sea's-Temp [v2].nc";
    copyFileSync(join(cwd, 'part_0.nc'), join(cwd, name));
    const outcome = await importing(name);
    expect(outcome).toMatchObject({
      code: 0,
      stdout: '',
      stderr: expect.stringContaining('_2024_sea_s_temp__v2_: imported 5,000 cells\n'),
    });
    expect(await server.rows('SELECT * FROM _2024_sea_s_temp__v2_ ORDER BY day, x')).toEqual(
      await server.rows('SELECT * FROM source WHERE day <= 10 ORDER BY day, x'),
    );
    expect((await server.error(`SELECT * FROM read_array($$${join(cwd, name)}$$)`)).code).toBe('42501');
  });

  it('makes one series from several files or a glob', async () => {
    expect(await importing('part_2.nc', 'part_0.nc', 'part_1.nc', '--name', 'Listed')).toMatchObject({ code: 0 });
    expect(await importing('part_*.nc')).toMatchObject({ code: 0 });
    for (const table of ['listed', 'part']) {
      expect(await server.rows(`TABLE ${table} ORDER BY day, x`)).toEqual(
        await server.rows('TABLE source ORDER BY day, x'),
      );
    }
  });

  it('touches a table that exists only with --append or --replace', async () => {
    const days = () => server.rows('SELECT min(day), max(day), count(*) FROM grown');
    expect(await importing('part_1.nc', '--name', 'grown', '--append')).toMatchObject({ code: 0 });
    expect(await importing('part_0.nc', '--name', 'grown')).toMatchObject(failure('--append'));
    expect(await importing('part_0.nc', '--name', 'grown', '--append')).toMatchObject({ code: 0 });
    expect(await importing('part_2.nc', 'part_0.nc', '--name', 'grown', '--append')).toMatchObject(
      failure('part_0.nc'),
    );
    expect(await days()).toEqual([[1, 20, '10000']]);
    expect(await importing('part_2.nc', '--name', 'grown', '--replace')).toMatchObject({ code: 0 });
    expect(await days()).toEqual([[21, 30, '5000']]);
  });

  it('reads an array file or CSV from a pipe', async () => {
    const piping = (input: string | Buffer, ...args: string[]) =>
      orthant(['import', '-', ...args, '--data', server.dataFolder], { cwd, input });
    expect(await piping(readFileSync(join(cwd, 'part_1.nc')), '--name', 'piped')).toMatchObject({ code: 0 });
    expect(await piping('x,day,a,b\n1,1,0.5,7\n', '--name=piped', '--append', '--dimensions=day,x')).toMatchObject({
      code: 0,
    });
    expect(await server.rows('SELECT count(*), min(b) FROM piped')).toEqual([['5001', 7]]);
  });

  it('is not needed to export or plot a file', async () => {
    const run = (...args: string[]) => orthant([...args, '--data', server.dataFolder], { cwd });
    expect(await run('export', 'part_1.nc', 'converted.csv')).toMatchObject({ code: 0 });
    expect(readFileSync(join(cwd, 'converted.csv'), 'utf8')).toMatch(/^day,x,a,b\n11,1,-0.99999\d*,11\n/);
    expect(await run('plot', 'part_1.nc')).toMatchObject({ code: 0, stdout: expect.stringContaining('day') });
  });

  it('does not round what it appends', async () => {
    await server.query('CREATE TABLE whole (day int, x int, a int, b int, PRIMARY KEY (day, x)) USING mdarray');
    expect(await importing('part_0.nc', '--name', 'whole', '--append')).toMatchObject(failure('"a" would be rounded'));
  });

  it('takes one variable, and a compression', async () => {
    expect(await importing('part_0.nc', '--variable', 'b', '--compression', 'plain')).toMatchObject({ code: 0 });
    expect(await server.rows(`SELECT attribute, compression FROM mda.attributes WHERE name = 'part_0'`)).toEqual([
      ['b', 'plain'],
    ]);
  });

  it.each([
    ['empty.nc', () => ''],
    ['foreign.nc', () => '<html>Not found</html>'],
    ['truncated.nc', () => readFileSync(join(cwd, 'part_0.nc')).subarray(0, 9000)],
  ])('names %s as bad, and leaves no table, not even of the good file before it', async (name, content) => {
    writeFileSync(join(cwd, name), content());
    const before = await tables();
    const outcome = await importing('part_1.nc', name);
    expect(outcome).toMatchObject(failure(name));
    expect(outcome.stderr).not.toMatch(/^\s+at /m);
    expect(await importing(name, '--name', 'source', '--replace')).toMatchObject({ code: 1 });
    copyFileSync(join(cwd, name), join(server.filesFolder, name));
    const error = await server.error(`CREATE TABLE bad USING mdarray AS SELECT * FROM read_array('${name}')`);
    expect(error.message).toContain(name);
    expect(await tables()).toEqual(before);
  });
});

it('serve imports a file once, and verify then finds a flipped byte in it', async () => {
  const data = await newDataFolder(join(temporaryFolder(), 'data'));
  for (const said of ['imported 5,000 cells', 'not imported again']) {
    const running = await serveForTest(data, [join(cwd, 'part_0.nc')]);
    expect(await rowsAt(running.url, 'SELECT count(*) FROM part_0')).toEqual([['5000']]);
    await running.stop();
    expect(running.output.stderr).toContain(said);
  }
  expect(await orthant(['verify', '--data', data])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^ok: 1 array, /),
  });
  const files = readdirSync(join(data, 'arrays')).map((name) => ({
    name,
    bytes: readFileSync(join(data, 'arrays', name)),
  }));
  const [{ name, bytes }] = files.sort((a, b) => b.bytes.length - a.bytes.length);
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(join(data, 'arrays', name), bytes);
  expect(await orthant(['verify', '--data', data])).toMatchObject({ code: 1, stdout: expect.stringContaining(name) });
  expect(await orthant(['verify', '--data', `${data}-mistyped`])).toMatchObject(failure('no Orthant data folder'));
});

describe('files in SQL', () => {
  const read = (path: string) => `SELECT count(*) FROM read_array('${path}')`;
  const write = (path: string) => `COPY source TO '${path}' (FORMAT netcdf)`;

  it('stay under --files, with symlinks resolved', async () => {
    symlinkSync(cwd, join(server.filesFolder, 'folder'));
    symlinkSync(join(cwd, 'part_0.nc'), join(server.filesFolder, 'link.nc'));
    symlinkSync(join(cwd, 'new.nc'), join(server.filesFolder, 'dangling.nc'));
    const outside = [
      join(cwd, 'part_0.nc'),
      join(cwd, 'absent.nc'),
      '../absent.nc',
      'folder/part_0.nc',
      'link.nc',
      'dangling.nc',
    ];
    for (const statement of [...outside.map(read), ...outside.map(write), read('folder/*.nc'), read('lin*.nc')]) {
      expect((await server.error(statement)).code, statement).toBe('42501');
    }
    expect(await server.value(read('part_0.nc'))).toBe('5000');
  });

  it('stay out of the data folder', async () => {
    const folder = temporaryFolder();
    const running = await serveForTest(await newDataFolder(join(folder, 'data')), [], { cwd: folder });
    await expect(rowsAt(running.url, read('data/orthant.json'))).rejects.toThrow('inside the data folder');
    await expect(rowsAt(running.url, "COPY (SELECT 1) TO 'data/x.csv'")).rejects.toThrow('inside the data folder');
  });

  it('are for members of mda_files', async () => {
    const other = await server.connectAsNewRole('other');
    expect((await other.error(read('part_0.nc'))).code).toBe('42501');
    await server.query('GRANT mda_files TO other');
    expect(await other.value(read('part_0.nc'))).toBe('5000');
  });
});

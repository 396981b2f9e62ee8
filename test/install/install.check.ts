import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { rowsAt } from '../support/client.ts';
import { startProcess } from '../support/command-line.ts';
import { projectPath } from '../support/project.ts';
import { temporaryFolder, useFolder } from '../support/temporary-folder.ts';
import { run } from '../support/tools.ts';

// Without the settings that the npm above us passes down, such as its own project's folder.
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(config_(local_prefix|prefix)|package_|lifecycle_)|^INIT_CWD$/.test(name))
    .map((name) => [name, undefined]),
);

async function succeed(cwd: string, command: string, ...args: string[]) {
  const outcome = await run(command, args, { cwd, env });
  expect(outcome.code, outcome.stdout + outcome.stderr).toBe(0);
  return outcome.stdout;
}

async function installInEmptyFolder(...args: string[]) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  await succeed(folder, 'npm', 'install', '--no-audit', '--no-fund', ...args);
  return folder;
}

/** Runs `npx orthant serve`, and gives the rows of a query. */
async function serveAndAsk(cwd: string, args: string[], query: string) {
  const npx = ['npx', '--no', 'orthant', 'serve', '--port', '0', ...args];
  // npx does not pass a signal on through its shell, so it goes to the whole group, as Ctrl-C does.
  const server = startProcess(npx[0], npx.slice(1), { cwd, env, detached: true });
  const stop = () => process.kill(-Number(server.child.pid), 'SIGINT');
  onTestFinished(() => void (server.child.stdout.closed || stop()));
  await server.printed('stdout', /^ready: /);
  const rows = await rowsAt((await succeed(cwd, 'npx', '--no', 'orthant', 'url')).trim(), query);
  stop();
  await server.exited;
  return rows;
}

async function expectToServe(folder: string) {
  const demo = await serveAndAsk(folder, ['--demo'], 'SELECT count(*), max(sst) FROM ocean');
  expect(demo[0][0]).toBe('388800');
  await succeed(folder, 'npx', '--no', 'orthant', 'export', 'ocean', 'file.nc');
  await succeed(folder, 'npx', '--no', 'orthant', 'plot', 'subset(ocean, index(time) = 0)', 'map.png');
  expect(await serveAndAsk(folder, ['file.nc'], 'SELECT count(*), max(sst) FROM file')).toEqual(demo);
}

const packed = useFolder();
let tarball: string;
let files: string[];

beforeAll(async () => {
  const output = await succeed(projectPath(), 'npm', 'pack', '--json', '--pack-destination', packed);
  const [{ filename, files: entries }] = JSON.parse(output.slice(output.indexOf('[')));
  tarball = join(packed, filename);
  files = entries.map(({ path }: { path: string }) => path);
});

it('packs only what it needs to run', () => {
  const needed = /^(package\.json|README\.md|LICENSE|dist\/(?!bench\/).*\.(js|wasm)|dist\/cli\/.*\.d\.ts)$/;
  expect(files.filter((file) => !needed.test(file))).toEqual([]);
});

it('works from the tarball, and says in one line what to do where install scripts did not run', async () => {
  const folder = await installInEmptyFolder('--ignore-scripts', tarball);
  const refusal = await run('npx', ['--no', 'orthant', 'serve', '--demo'], { cwd: folder, env });
  const remedy = /^error: .* run "npm (.*)"\n$/.exec(refusal.stderr)?.[1];
  expect([refusal.code, remedy], refusal.stderr).toEqual([1, expect.any(String)]);
  await succeed(folder, 'npm', ...String(remedy).split(' '));
  await expectToServe(folder);

  copyFileSync(projectPath('docs/examples/kysely.ts'), join(folder, 'example.ts'));
  const types = ['--types', 'node', '--typeRoots', projectPath('node_modules/@types'), '--skipLibCheck'];
  await succeed(folder, 'npm', 'install', '--no-audit', '--no-fund', '@types/pg');
  await succeed(
    folder,
    projectPath('node_modules/.bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
    ...types,
    'example.ts',
  );
  expect(await succeed(folder, process.execPath, 'example.js')).toContain('mean: 3.5');
});

it('works from a git URL', async () => {
  await expectToServe(await installInEmptyFolder(`git+file://${projectPath()}`));
});

import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { shellWord } from '../../cli/output/shell-word.ts';
import { parseStatements } from '../../sql/parse.ts';
import { TestClient } from '../support/client.ts';
import { orthant, serve, serveForTest } from '../support/command-line.ts';
import { newDataFolder } from '../support/data-template.ts';
import { describeWithPostgres, type OutsidePostgres } from '../support/outside-postgres.ts';
import { projectPath } from '../support/project.ts';
import { temporaryFolder, useFolder } from '../support/temporary-folder.ts';
import { run } from '../support/tools.ts';

// Each page runs from top to bottom on its own copy of the demo. docs/contributing.md lists the kinds of block.

const PAGES = ['README.md', ...readdirSync(projectPath('docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const RUNNABLE = /^(npx )?orthant (?!serve)/;

function blocksOf(page: string) {
  const text = readFileSync(projectPath(page), 'utf8');
  return [...text.matchAll(/^```(.*)\n([\s\S]*?)^```$/gm)].map(([, kind, code]) => ({ kind, code }));
}

const runs = ({ kind, code }: { kind: string; code: string }) =>
  kind.startsWith('sql') || (kind === 'sh' && RUNNABLE.test(code));
const template = useFolder();
const bin = useFolder();

beforeAll(async () => {
  const server = await serve(await newDataFolder(join(template, 'orthant-data')), ['--demo']);
  try {
    for (const [condition, file] of [
      ["time < '2025-01-01'", 'sst_2024.nc'],
      ["time >= '2025-01-01'", 'sst_2025.nc'],
      ['lat BETWEEN 0 AND 10', 'cells.csv'],
    ]) {
      const outcome = await orthant(['export', `SELECT time, lat, lon, sst FROM ocean WHERE ${condition}`, file], {
        cwd: template,
      });
      expect(outcome).toMatchObject({ code: 0 });
    }
  } finally {
    await server.stop();
  }
  const main = [process.execPath, projectPath('dist/cli/main.js')].map(shellWord).join(' ');
  for (const [name, script] of Object.entries({ orthant: `exec ${main} "$@"`, npx: 'exec "$@"' })) {
    writeFileSync(join(bin, name), `#!/bin/sh\n${script}\n`);
    chmodSync(join(bin, name), 0o755);
  }
});

async function connect(url: string) {
  const client = await TestClient.open(url);
  onTestFinished(() => client.end());
  return client;
}

async function runPage(page: string, postgres?: OutsidePostgres) {
  const cwd = temporaryFolder();
  await run('cp', ['-a', `${template}/.`, cwd]);
  const client = await connect((await serveForTest('orthant-data', [], { cwd })).url);
  const outside = postgres && (await connect(postgres.url()));
  await outside?.query((await orthant(['fdw'], { cwd })).stdout);
  let last = '';
  for (const { kind, code } of blocksOf(page)) {
    if (kind === 'sql error') await client.error(code);
    else if (kind === 'sql' || kind === 'sql outside') {
      for (const { text } of parseStatements(code)) {
        last = text;
        await (kind === 'sql' ? client : outside)
          ?.query(text)
          .catch((error) => expect.fail(`${error.message}\n${text}`));
      }
    } else if (kind === 'text result') expect((await orthant(['sql', last], { cwd })).stdout).toBe(code);
    else if (runs({ kind, code })) {
      const outcome = await run('sh', ['-ec', code], { cwd, env: { PATH: `${bin}:${process.env.PATH}` } });
      expect(outcome.code, code + outcome.stderr).toBe(0);
    }
  }
}

const withExamples = PAGES.filter((page) => blocksOf(page).some(runs));
const needsOutside = (page: string) => blocksOf(page).some(({ kind }) => kind === 'sql outside');

describe('the examples in the manual', () => {
  it.each(withExamples.filter((page) => !needsOutside(page)))('%s', (page) => runPage(page));
});

describeWithPostgres(18, 'the examples for another PostgreSQL', (postgres) => {
  it.each(withExamples.filter(needsOutside))('%s', (page) => runPage(page, postgres));
});

it.each(PAGES)('%s links only to files that exist', (page) => {
  const links = [...readFileSync(projectPath(page), 'utf8').matchAll(/\]\((?!\w+:|#)([^)#]+)/g)].map(
    ([, path]) => path,
  );
  expect(links.filter((path) => !existsSync(projectPath(dirname(page), path)))).toEqual([]);
});

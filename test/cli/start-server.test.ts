import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { newDataFolder } from '../support/data-template.ts';
import { projectPath } from '../support/project.ts';
import { temporaryFolder } from '../support/temporary-folder.ts';
import { run } from '../support/tools.ts';

it('runs the Kysely example, whose process ends by itself once the server is stopped', async () => {
  const cwd = temporaryFolder();
  await newDataFolder(join(cwd, 'example-data'));
  await mkdir(join(cwd, 'node_modules'));
  symlinkSync(projectPath(), join(cwd, 'node_modules/orthant'));
  for (const name of ['kysely', 'pg', '@types'])
    symlinkSync(projectPath('node_modules', name), join(cwd, 'node_modules', name));
  writeFileSync(join(cwd, 'example.mts'), readFileSync(projectPath('docs/examples/kysely.ts')));
  const flags = ['--strict', '--module', 'nodenext', '--types', 'node', '--skipLibCheck'];
  expect(await run(projectPath('node_modules/.bin/tsc'), [...flags, 'example.mts'], { cwd })).toMatchObject({
    code: 0,
  });
  const outcome = await run(process.execPath, ['example.mjs'], { cwd });
  expect(outcome).toMatchObject({ code: 0, stdout: '[ { y: 0, mean: 1.5 }, { y: 1, mean: 3.5 } ]\n' });
});

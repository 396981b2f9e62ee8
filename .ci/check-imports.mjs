// Imports point down this list only.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

const FOLDERS = ['cli', 'wire', 'planner', 'sql', 'engine', 'formats', 'storage', 'codecs'];

const faults = FOLDERS.flatMap((folder, level) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(folder, name))
    .flatMap((file) =>
      [...readFileSync(file, 'utf8').matchAll(/(?:from|import)\s*\(?'(\.[^']+)'/g)]
        .map(([, path]) => join(dirname(file), path))
        .filter((target) => FOLDERS.indexOf(target.split(sep)[0]) < level)
        .map((target) => `${file} may not import ${target}`),
    ),
);
for (const fault of faults) console.error(fault);
process.exit(faults.length > 0 ? 1 : 0);

import { readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Bench } from './bench.ts';
import { updatePage } from './page.ts';
import type { Section } from './section.ts';

const root = fileURLToPath(new URL('../..', import.meta.url));
const USAGE = `npm run bench -- [SECTION…] [--scale 1] [--only REGEX] [--no-peers] [--no-write] [--samples DIR]

Only a run at scale 1, with the peers and without --only, updates docs/performance.md.
Generated inputs are kept in ORTHANT_BENCH_CACHE, or .cache/bench.`;

async function findSections(): Promise<(Section & { readonly name: string })[]> {
  const names = readdirSync(join(root, 'bench/sections'))
    .filter((file) => file.endsWith('.ts'))
    .map((file) => file.slice(0, -3));
  const sections = await Promise.all(
    names.map(async (name) => ({ name, ...((await import(`./sections/${name}.js`)).section as Section) })),
  );
  return sections.sort((a, b) => a.order - b.order);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: 'string', default: '1' },
    only: { type: 'string' },
    samples: { type: 'string', default: join(root, '../shared/data') },
    'no-peers': { type: 'boolean' },
    'no-write': { type: 'boolean' },
    help: { type: 'boolean' },
  },
});
const sections = await findSections();
const scale = Number(values.scale);
if (values.help || !(scale > 0) || positionals.some((name) => !sections.some((section) => section.name === name))) {
  console.error(`${USAGE}\nSections: ${sections.map((section) => section.name).join(', ')}.`);
  process.exit(values.help ? 0 : 2);
}

const bench = new Bench({
  scale,
  only: values.only === undefined ? null : new RegExp(values.only, 'i'),
  peers: !values['no-peers'],
  cache: resolve(process.env.ORTHANT_BENCH_CACHE ?? join(root, '.cache/bench')),
  samples: resolve(values.samples),
});
const publishes = scale === 1 && values.only === undefined && !values['no-peers'] && !values['no-write'];
let interrupted = false;
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => {
    interrupted = true;
    void bench.close().then(() => process.exit(130));
  });
}

let failed = false;
for (const section of sections.filter(({ name }) => positionals.length === 0 || positionals.includes(name))) {
  if (interrupted) break;
  console.error(`${section.name}:`);
  const start = performance.now();
  try {
    const markdown = `## ${section.title}\n\n${await section.run(bench)}`;
    console.log(`\n${markdown}\n`);
    if (publishes) {
      updatePage(join(root, 'docs/performance.md'), section.name, section.order, markdown);
      for (const [name, content] of bench.figures) writeFileSync(join(root, 'docs', name), content);
    }
  } catch (error) {
    failed = true;
    console.error(`${section.name} failed:`, error);
  }
  await bench.stopServers();
  bench.log(`took ${Math.round((performance.now() - start) / 1000)} s`);
}
await bench.close();
process.exit(failed ? 1 : 0);

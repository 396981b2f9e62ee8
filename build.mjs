// Builds dist/: each file directly inside a kernels/ folder becomes one WASM module, then tsc compiles the rest.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(dirname(fileURLToPath(import.meta.url)));

// All modules of a thread share one memory, so each has its own slot for static data, below the heap.
// codecs/kernel-memory.ts starts the heap after the last slot.
const SLOT_BYTES = 128 * 1024;
const SLOTS = 64;
const FLAGS = '-O3 --noAssert --runtime stub --enable simd --importMemory --use abort= --debug'.split(' ');

// The optimiser merges look-alike branches before it propagates constants. A loop that was inlined once for each
// operator would become one loop again, which tests the operator at every step.
const FIRST_PASSES = ['precompute-propagate', 'vacuum'];
const transforms = [{ afterCompile: (module) => module.runPasses(FIRST_PASSES) }];

function sourcesOf(file, found = new Map()) {
  if (found.has(file)) return found;
  found.set(file, readFileSync(file, 'utf8'));
  for (const [, path] of found.get(file).matchAll(/from '(\.[^']+)'/g)) {
    sourcesOf(join(dirname(file), `${path}.ts`), found);
  }
  return found;
}

/** Keeps each module in the slot that it had, so that adding one rebuilds no other. */
function freeSlot(built) {
  const taken = new Set(Object.values(built).map((module) => module.slot));
  for (let slot = 1; slot < SLOTS; slot++) if (!taken.has(slot)) return slot;
  throw new Error(`more than ${SLOTS - 1} kernel modules`);
}

async function buildKernels() {
  const entries = ['codecs', 'storage', 'formats', 'engine', 'bench']
    .map((folder) => join(folder, 'kernels'))
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
    .filter((file) => file.endsWith('.ts'));
  const record = 'dist/kernels/.built.json';
  mkdirSync(dirname(record), { recursive: true });
  const built = existsSync(record) ? JSON.parse(readFileSync(record, 'utf8')) : {};
  for (const entry of entries) {
    const name = basename(entry, '.ts');
    if (entries.some((other) => other !== entry && basename(other) === basename(entry))) {
      throw new Error(`two kernel modules are named ${name}`);
    }
    const hash = createHash('sha256')
      .update(JSON.stringify([FLAGS, FIRST_PASSES, ...sourcesOf(entry)]))
      .digest('hex');
    if (built[name]?.hash === hash) continue;
    const slot = built[name]?.slot ?? freeSlot(built);
    const asc = await import('assemblyscript/asc');
    const output = ['--memoryBase', String(slot * SLOT_BYTES), '-o', `dist/kernels/${name}.wasm`];
    const { error } = await asc.main([entry, ...FLAGS, ...output], { stderr: process.stderr, transforms });
    if (error) throw new Error(`${entry}: ${error.message}`);
    built[name] = { hash, slot };
    writeFileSync(record, JSON.stringify(built));
  }
}

await buildKernels();
const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
process.exit(spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status ?? 1);

import { execFile, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { describeUnlessMissing } from './requirement.ts';

/** Debian's Python is the one that sees Debian's packages. */
export const PYTHON = existsSync('/usr/bin/python3') ? '/usr/bin/python3' : 'python3';

/** A tool is a command (`psql`), a Python module (`python:xarray`) or a file (`/usr/share/java/postgresql.jar`). */
function hasTool(tool: string) {
  if (tool.startsWith('/')) return existsSync(tool);
  if (!tool.startsWith('python:')) return spawnSync('sh', ['-c', 'command -v "$1"', 'sh', tool]).status === 0;
  const find = 'import importlib.util, sys; sys.exit(importlib.util.find_spec(sys.argv[1]) is None)';
  return spawnSync(PYTHON, ['-c', find, tool.slice('python:'.length)]).status === 0;
}

export function describeWithTools(tools: string[], name: string, body: () => void) {
  const absent = tools.filter((tool) => !hasTool(tool));
  return describeUnlessMissing(absent.length > 0 ? `not installed: ${absent.join(', ')}` : null, name, body);
}

export interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  input?: string | Buffer;
  cwd?: string;
  env?: Record<string, string | undefined>;
}

/** Runs a program to its end. It must not block, as the server under test may be in this very process. */
export function run(command: string, args: string[], { input = '', cwd, env }: RunOptions = {}) {
  return new Promise<Outcome>((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 28 };
    const child = execFile(command, args, options, (_, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
    child.stdin?.on('error', () => {}).end(input);
  });
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { projectPath } from './project.ts';
import { type RunOptions, run } from './tools.ts';

// These run the built command, so they test the last `npm run build`.
const MAIN = projectPath('dist/cli/main.js');
export const PASSWORD = 'test-password';

/** Runs `orthant` to its end. */
export function orthant(args: string[], options?: RunOptions) {
  return run(process.execPath, [MAIN, ...args], options);
}

/** Starts a program in a process of its own, and keeps what it prints. */
export function startProcess(
  command: string,
  args: string[],
  { cwd, env, detached }: RunOptions & { detached?: boolean } = {},
) {
  const child = spawn(command, args, {
    cwd,
    detached,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  const exited = once(child, 'close').then(([code]) => code as number | null);
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].on('data', (data) => {
      output[name] += data;
    });
  }
  return {
    child,
    output,
    exited,
    /** Waits until it has printed a match. */
    async printed(name: 'stdout' | 'stderr', pattern: RegExp) {
      for (let over = false; ; ) {
        const match = pattern.exec(output[name]);
        if (match) return match;
        if (over) throw new Error(`it ended without printing ${pattern}:\n${output.stderr}`);
        over = await Promise.race([once(child[name], 'data').then(() => false), exited.then(() => true)]);
      }
    },
    /** Gives the exit code. */
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

export function startOrthant(args: string[], options?: RunOptions) {
  return startProcess(process.execPath, [MAIN, ...args], options);
}

/** Runs `orthant serve` on a free port until it is ready. The caller stops it. */
export async function serve(data: string, args: string[] = [], options: RunOptions = {}) {
  const env = { ORTHANT_PASSWORD: PASSWORD, ...options.env };
  const server = startOrthant(['serve', '--data', data, '--port', '0', ...args], { ...options, env });
  const url = new URL((await server.printed('stdout', /^ready: (\S+)\n/))[1]);
  url.password = PASSWORD;
  return { ...server, url: url.href, port: Number(url.port) };
}

/** The process id of the embedded PostgreSQL that runs on a data folder. */
export function hostPid(data: string) {
  return Number(readFileSync(join(data, 'host/postmaster.pid'), 'utf8').split('\n')[0]);
}

/** A zombie, which nothing reaps in some containers, does not count. */
export function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Inside a test: `serve`, stopped when the test ends. */
export async function serveForTest(...args: Parameters<typeof serve>) {
  const server = await serve(...args);
  onTestFinished(async () => void (await server.stop()));
  return server;
}

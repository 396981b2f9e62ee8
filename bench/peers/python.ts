import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { repeat, type Sample, type Timing } from '../timing.ts';

const SCRIPT = fileURLToPath(new URL('../../../bench/peers/peer.py', import.meta.url));

/** One Python process that runs the functions of peer.py, and times them on its side of the pipe. */
export class Python {
  private constructor(
    private readonly child: ChildProcessByStdio<Writable, Readable, null>,
    private readonly lines: AsyncIterator<string>,
    /** Of each library, by name. */
    readonly versions: Readonly<Record<string, string>>,
  ) {}

  static async start(): Promise<Python | null> {
    for (const command of [process.env.PYTHON ?? 'python3', '/usr/bin/python3']) {
      const child = spawn(command, [SCRIPT], { stdio: ['pipe', 'pipe', 'ignore'] }).on('error', () => {});
      const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
      const first = await lines.next();
      if (!first.done) return new Python(child, lines, JSON.parse(first.value));
    }
    return null;
  }

  /** The function's result comes back flat, without its NaNs. */
  async call(name: string, parameters: object): Promise<Sample<number[]>> {
    this.child.stdin.write(`${JSON.stringify({ name, parameters })}\n`);
    const line = await this.lines.next();
    const reply = line.done ? { error: 'Python ended' } : JSON.parse(line.value);
    if (reply.error !== undefined) throw new Error(`${name}: ${reply.error}`);
    return reply;
  }

  time(name: string, parameters: object): Promise<Timing<number[]>> {
    return repeat(() => this.call(name, parameters));
  }

  close(): void {
    this.child.stdin.end();
  }
}

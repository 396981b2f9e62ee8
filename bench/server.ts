import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Connection } from './connection.ts';

const PASSWORD = process.env.ORTHANT_PASSWORD ?? randomBytes(12).toString('hex');

/** `orthant serve` in a process of its own, as a user would run it. */
export class Server {
  /** With the password. It changes at each start. */
  url = '';
  /** From the launch to the `ready:` line, in milliseconds. */
  startTime = 0;
  private child: ChildProcess | null = null;
  private connection: Connection | null = null;
  private earlierPeak = 0;

  constructor(
    readonly dataFolder: string,
    private readonly flags: readonly string[],
  ) {}

  get pid(): number | undefined {
    return this.child?.pid;
  }

  /** A connection that lasts until the server stops. */
  get sql(): Connection {
    if (this.connection === null) throw new Error('the server is not running');
    return this.connection;
  }

  /** Stops the server first if it is running. `flags` hold for this start only. */
  async start(flags: readonly string[] = []): Promise<void> {
    await this.stop();
    const main = createRequire(import.meta.url).resolve('#dist/cli/main.js');
    const launched = performance.now();
    const child = spawn(
      process.execPath,
      [main, 'serve', '--data', this.dataFolder, '--port', '0', ...this.flags, ...flags],
      { env: { ...process.env, ORTHANT_PASSWORD: PASSWORD }, stdio: ['ignore', 'pipe', 'pipe'] },
    );
    this.child = child;
    let log = '';
    child.stderr.on('data', (text) => {
      log = (log + text).slice(-4000);
    });
    const ready = await new Promise<string>((resolve, reject) => {
      createInterface(child.stdout).once('line', resolve);
      child.once('close', () => reject(new Error(`the server did not start:\n${log}`)));
    });
    this.startTime = performance.now() - launched;
    const url = new URL(ready.replace('ready: ', ''));
    url.password = PASSWORD;
    this.url = url.href;
    this.connection = await this.connect();
  }

  connect(): Promise<Connection> {
    return Connection.open({ connectionString: this.url });
  }

  /** Straight to the embedded PostgreSQL, past Orthant. */
  connectToHost(): Promise<Connection> {
    const pidFile = readdirSync(this.dataFolder)
      .map((name) => join(this.dataFolder, name, 'postmaster.pid'))
      .find(existsSync);
    if (pidFile === undefined) throw new Error(`no PostgreSQL runs in ${this.dataFolder}`);
    const [, , , port, host] = readFileSync(pidFile, 'utf8').split('\n');
    return Connection.open({ host, port: Number(port), user: 'orthant', database: 'orthant', password: PASSWORD });
  }

  /** The most bytes that Orthant's process has had resident, over all its starts. NaN where the system does not say. */
  peakMemory(): number {
    if (this.child === null) return this.earlierPeak;
    const status = `/proc/${this.child.pid}/status`;
    const kilobytes = existsSync(status) ? /VmHWM:\s*(\d+)/.exec(readFileSync(status, 'utf8'))?.[1] : undefined;
    return Math.max(this.earlierPeak, Number(kilobytes) * 1024);
  }

  async stop(): Promise<void> {
    const child = this.child;
    this.earlierPeak = this.peakMemory();
    this.connection?.close();
    this.connection = null;
    this.child = null;
    if (child === null || child.exitCode !== null || child.signalCode !== null) return;
    child.kill('SIGTERM');
    await once(child, 'exit');
  }
}

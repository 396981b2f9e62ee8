import { connect } from 'node:net';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import pg from 'pg';
import { serialize } from 'pg-protocol';
import type { Invocation } from './command.ts';
import { reportOf } from './error-report.ts';
import { clearProgress, startProgress } from './output/progress.ts';
import { printable, say } from './output/say.ts';
import { type ControlClient, reachServer } from './server/control-client.ts';
import { readMarker } from './server/data-folder.ts';
import { FOLDER_IN_USE } from './server/folder-lock.ts';
import type { RunningServer } from './server/launch.ts';

/** A command's connection to the server. Notices go to standard error, and an interruption cancels what runs. */
export interface Session {
  readonly client: pg.Client;
  readonly control: ControlClient;
  /** Lets this session's SQL use these paths and what is below them, whatever `--files` says. */
  allowFiles(paths: readonly string[]): Promise<void>;
  /** Shows the progress of the statements that `work` runs. From then on, a notice is shown only once. */
  withProgress<T>(label: string, work: () => Promise<T>): Promise<T>;
}

/** Uses the server that runs on the data folder, or starts one for the time that `use` takes. */
export async function withSession<T>(
  { data, signal }: Pick<Invocation, 'data' | 'signal'>,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  let own: RunningServer | null = null;
  try {
    for (;;) {
      signal.throwIfAborted();
      const control = await reachServer(data, signal);
      if (control) return await runSession(control, signal, use).finally(control.close);
      own ??= await startOwnServer(data);
    }
  } finally {
    // Another command may have come to rely on this server in the meantime.
    if (own && !signal.aborted) await Promise.race([own.drain(), aborted(signal)]);
    await own?.stop();
  }
}

export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((done) => (signal.aborted ? done() : signal.addEventListener('abort', () => done())));
}

/** Null if another command was quicker. */
async function startOwnServer(data: string): Promise<RunningServer | null> {
  const { launch } = await import('./server/launch.ts');
  const isNew = !readMarker(data);
  try {
    const server = await launch({
      data,
      port: 0,
      password: process.env.ORTHANT_PASSWORD,
      log: (line) => say(`orthant: ${line}`),
    });
    // The user may have meant another folder, and would only be told that a table does not exist.
    if (isNew) say(`made the data folder "${resolve(data)}"`);
    return server;
  } catch (error) {
    if (reportOf(error).code !== FOLDER_IN_USE) throw error;
    return setTimeout(50, null);
  }
}

async function runSession<T>(
  control: ControlClient,
  signal: AbortSignal,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  const { tls, ...login } = control.endpoint;
  // The server is on this machine, and its certificate names the address that others use.
  const client = new pg.Client({ ...login, ssl: tls && { rejectUnauthorized: false }, application_name: 'orthant' });
  let progress: ReturnType<typeof startProgress> | null = null;
  let said: Set<string> | null = null;
  client.on('error', () => {});
  client.on('notice', ({ severity = 'NOTICE', message = '', detail, hint }) => {
    const counts = /^progress: (\d+)\/(\d+)$/.exec(message);
    if (counts) progress?.(Number(counts[1]), Number(counts[2]));
    else if (!said?.has(message))
      say([`${severity.toLowerCase()}: ${message}`, detail, hint].filter(Boolean).join('\n  '));
    said?.add(message);
  });
  await client.connect();
  const stop = (): void => cancelAndHangUp(client);
  signal.addEventListener('abort', stop);
  try {
    signal.throwIfAborted();
    return await use({
      client,
      control,
      async allowFiles(paths) {
        const { rows } = await client.query<{ pid: number }>('SELECT pg_catalog.pg_backend_pid() AS pid');
        await control.ask({ kind: 'allow', backendPid: rows[0].pid, paths: paths.map((path) => resolve(path)) });
      },
      async withProgress(label, work) {
        await client.query('SET mda.progress = on');
        said ??= new Set();
        progress = startProgress(printable(label));
        return work().finally(() => {
          progress = null;
          clearProgress();
        });
      },
    });
  } finally {
    signal.removeEventListener('abort', stop);
    await client.end();
  }
}

function cancelAndHangUp(client: pg.Client): void {
  const { processID, secretKey } = client as unknown as { processID: number; secretKey: number };
  connect(client.port, client.host)
    .on('error', () => {})
    .on('close', () => client.connection.stream.destroy())
    .end(serialize.cancel(processID, secretKey))
    .resume();
}

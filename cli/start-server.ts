import { setTimeout } from 'node:timers/promises';
import { urlOf } from './server/endpoint.ts';
import { launch } from './server/launch.ts';
import type { ServerOptions } from './server/server-options.ts';

export type { ServerOptions };

/** A pool's `end()` resolves before the server has read its goodbye, and a shutdown notice would then crash it. */
const GOODBYE_MS = 50;

export interface Server {
  /** For any PostgreSQL client. It holds the password. */
  readonly url: string;
  readonly port: number;
  /** Disconnects the clients, stops everything that was started, and frees the data folder. */
  stop(): Promise<void>;
}

/** Runs an Orthant server in this process. It accepts connections once the promise resolves. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const { endpoint, stop: stopNow } = await launch(options);
  const stop = (): Promise<void> => setTimeout(GOODBYE_MS).then(stopNow);
  return { url: urlOf(endpoint), port: endpoint.port, stop };
}

import { once } from 'node:events';
import { type AddressInfo, createServer, type ListenOptions, type Socket } from 'node:net';
import { DatabaseError } from '../codecs/database-error.ts';
import { asDatabaseError } from './as-database-error.ts';
import { Channel, ConnectionLost } from './channel.ts';
import { UTF8 } from './encoding.ts';
import { reportOf, writeReport } from './protocol/report.ts';

/** Before it has logged in, a peer may cost us this much memory and time. */
const LONGEST_STARTUP_MESSAGE = 10_000;
const STARTUP_TIMEOUT_MS = 20_000;
const KEEP_ALIVE_MS = 60_000;

/** Serves one connection. What it throws is sent as a fatal error. */
export type Serve = (channel: Channel, loggedIn: () => void) => Promise<void>;

/** A listening socket and the connections that it has accepted. */
export class Acceptor {
  private readonly server = createServer({ keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS }, (socket) =>
    this.accept(socket),
  );
  private readonly connections = new Map<Channel, Promise<void>>();

  constructor(
    private readonly serve: Serve,
    private readonly log: (message: string) => void,
    private readonly startupTimeoutMs = STARTUP_TIMEOUT_MS,
  ) {}

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  async listen(options: ListenOptions): Promise<void> {
    await once(this.server.listen(options), 'listening');
    this.server.on('error', (error) => this.log(`could not accept a connection: ${error.message}`));
  }

  async close(): Promise<void> {
    this.server.close();
    for (const channel of this.connections.keys()) channel.close();
    await Promise.all(this.connections.values());
  }

  private accept(socket: Socket): void {
    const channel = new Channel(socket, LONGEST_STARTUP_MESSAGE);
    const refuse = (error: unknown): void => {
      channel.write(writeReport('E', reportOf(asDatabaseError(error, this.log), 'FATAL'), UTF8));
    };
    const timeout = setTimeout(() => {
      refuse(new DatabaseError('57014', `a connection must log in within ${this.startupTimeoutMs / 1000} seconds`));
      channel.close();
    }, this.startupTimeoutMs);
    const served = this.serve(channel, () => clearTimeout(timeout))
      .catch((error: unknown) => {
        if (!(error instanceof ConnectionLost)) refuse(error);
      })
      .finally(() => {
        clearTimeout(timeout);
        channel.close();
        this.connections.delete(channel);
      });
    this.connections.set(channel, served);
  }
}

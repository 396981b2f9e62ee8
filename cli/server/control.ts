import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { verifyStore } from '../../planner/commands/maintain/verify.ts';
import type { Services } from '../../planner/services.ts';
import { createShardedTable, type ShardedTableDefinition } from '../../sql/sharded-table.ts';
import { type ErrorReport, reportOf } from '../error-report.ts';
import type { Endpoint } from './endpoint.ts';

// The other commands talk to a running server over the data folder's socket, in lines of JSON. Only the folder's
// owner can open it. The server's first reply, once it is ready, is its endpoint.

export type Request =
  /** Until this connection ends, lets one session use files that were named on a command line. */
  | { readonly kind: 'allow'; readonly backendPid: number; readonly paths: readonly string[] }
  | { readonly kind: 'verify' }
  /** No client role may make foreign servers, since they connect anywhere. */
  | { readonly kind: 'shard'; readonly table: ShardedTableDefinition };

export type Reply =
  | { readonly progress: readonly [done: number, total: number] }
  | { readonly result: unknown }
  | { readonly error: ErrorReport };

interface Ready {
  readonly endpoint: Endpoint;
  readonly services: Services;
}

export class Control {
  readonly #sockets = new Set<Socket>();
  readonly #ready: Promise<Ready | null>;
  #settle: (ready: Ready | null) => void = () => {};
  #closed = false;

  constructor() {
    this.#ready = new Promise((resolve) => {
      this.#settle = resolve;
    });
  }

  accept(socket: Socket): void {
    socket.on('error', () => {});
    if (this.#closed) socket.destroy();
    else this.#serve(socket).catch(() => socket.destroy());
  }

  open(ready: Ready): void {
    this.#settle(ready);
  }

  /** Waits until no command is connected, and admits no more. */
  async drain(): Promise<void> {
    for (const socket of this.#sockets) await new Promise((resolve) => socket.once('close', resolve));
    this.#closed = true;
  }

  close(): void {
    this.#closed = true;
    this.#settle(null);
    for (const socket of this.#sockets) socket.destroy();
  }

  async #serve(socket: Socket): Promise<void> {
    this.#sockets.add(socket);
    const gone = new AbortController();
    socket.once('close', () => {
      this.#sockets.delete(socket);
      gone.abort();
    });
    const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
    const send = (reply: Reply): boolean => socket.write(`${JSON.stringify(reply)}\n`);
    const ready = await this.#ready;
    if (!ready) return;
    send({ result: ready.endpoint });
    for await (const line of lines) {
      try {
        send({ result: await answer(JSON.parse(line), ready.services, gone.signal, send) });
      } catch (error) {
        send({ error: reportOf(error) });
      }
    }
  }
}

async function answer(
  request: Request,
  services: Services,
  gone: AbortSignal,
  send: (reply: Reply) => void,
): Promise<unknown> {
  switch (request.kind) {
    case 'allow': {
      const withdraw = await services.files.allow(request.backendPid, request.paths);
      if (gone.aborted) withdraw();
      else gone.addEventListener('abort', withdraw);
      return null;
    }
    case 'verify':
      return verifyStore(services, gone, (done, total) => send({ progress: [done, total] }));
    case 'shard':
      await createShardedTable(services.host.admin, request.table);
      return null;
  }
}

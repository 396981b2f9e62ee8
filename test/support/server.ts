import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type pg from 'pg';
import { afterAll, beforeAll } from 'vitest';
import { urlOf } from '../../cli/server/endpoint.ts';
import { launch, type RunningServer } from '../../cli/server/launch.ts';
import type { ServerOptions } from '../../cli/server/server-options.ts';
import { TestClient } from './client.ts';
import { newDataFolder } from './data-template.ts';
import { sampleFolders } from './samples.ts';
import { makeFolder, removeFolder } from './temporary-folder.ts';

/** A real server in the test's own process, on a temporary folder, with one client connected as `orthant`. */
export class TestServer {
  client!: TestClient;
  dataFolder!: string;
  /** SQL may use files here, and in the sample folder. Relative paths start here. */
  filesFolder!: string;
  readonly log: string[] = [];
  #root?: string;
  #running?: RunningServer;
  #clients: TestClient[] = [];

  constructor(private readonly options: ServerOptions = {}) {}

  async start() {
    if (!this.#root) {
      this.#root = makeFolder();
      this.dataFolder = this.options.data ?? (await newDataFolder(join(this.#root, 'data')));
      this.filesFolder = join(this.#root, 'files');
      mkdirSync(this.filesFolder);
    }
    const files = [this.filesFolder, ...sampleFolders()];
    const log = (line: string) => void this.log.push(line);
    this.#running = await launch({ data: this.dataFolder, port: 0, threads: 2, files, log, ...this.options });
    this.client = await this.connect();
    return this;
  }

  /** Keeps the folder. */
  async stop() {
    await Promise.all(this.#clients.splice(0).map((client) => client.end().catch(() => {})));
    await this.#running?.stop();
  }

  /** The port changes. */
  async restart() {
    await this.stop();
    await this.start();
  }

  async remove() {
    await this.stop();
    if (this.#root) removeFolder(this.#root);
  }

  get endpoint() {
    return this.#running?.endpoint as RunningServer['endpoint'];
  }

  get services() {
    return this.#running?.services as RunningServer['services'];
  }

  get url() {
    return urlOf(this.endpoint);
  }

  /** Another client, which is closed with the server. */
  async connect(config: pg.ClientConfig = {}) {
    const client = await TestClient.open({ ...this.endpoint, ...config });
    this.#clients.push(client);
    return client;
  }

  /** Makes a role with no rights of its own, and connects as it. */
  async connectAsNewRole(user: string) {
    await this.query(`CREATE ROLE ${user} LOGIN PASSWORD 'secret'`);
    return this.connect({ user, password: 'secret' });
  }

  query = (text: string, values?: unknown[]) => this.client.query(text, values);
  rows = (text: string, values?: unknown[]) => this.client.rows(text, values);
  value = (text: string, values?: unknown[]) => this.client.value(text, values);
  error = (text: string, values?: unknown[]) => this.client.error(text, values);
}

/** At the top of a file or a `describe`: a server that runs for its tests. */
export function useServer(options: ServerOptions = {}) {
  const server = new TestServer(options);
  beforeAll(async () => void (await server.start()));
  afterAll(() => server.remove());
  return server;
}

import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Cube, cubeSource } from './cubes/cube.ts';
import { seaCube } from './cubes/synthetic-cubes.ts';
import { writeClassic } from './cubes/write-classic.ts';
import { Python } from './peers/python.ts';
import { Server } from './server.ts';
import { timeOnce } from './timing.ts';

export interface BenchOptions {
  /** Multiplies the size of the inputs. */
  readonly scale: number;
  /** Keeps only the measurements whose label matches. */
  readonly only: RegExp | null;
  /** False leaves DuckDB, xarray, SciPy and the PostgreSQL table out. */
  readonly peers: boolean;
  /** Where generated inputs are kept between runs. */
  readonly cache: string;
  /** A folder of real files, which may not exist. */
  readonly samples: string;
}

export interface ImportedCube {
  readonly server: Server;
  /** In milliseconds. */
  readonly importTime: number;
}

/** What sections share: options, inputs, servers and peers. */
export class Bench {
  /** Removed when the run ends. SQL may read and write files here, in the cache and among the samples. */
  readonly folder: string = mkdtempSync(join(tmpdir(), 'orthant-bench-'));
  readonly cube: Cube;
  /** Files that go beside the page, by name. */
  readonly figures = new Map<string, string>();
  private readonly servers: Server[] = [];
  private readonly imports = new Map<string, ImportedCube>();
  private interpreter: Promise<Python | null> | undefined;

  constructor(readonly options: BenchOptions) {
    mkdirSync(options.cache, { recursive: true });
    this.cube = seaCube(options.scale);
  }

  wants(label: string): boolean {
    return this.options.only?.test(label) ?? true;
  }

  log(message: string): void {
    console.error(`  ${message}`);
  }

  /** The path of a generated file or folder, which `make` writes unless an earlier run has. */
  async cached(name: string, make: (path: string) => unknown): Promise<string> {
    const path = join(this.options.cache, name);
    if (existsSync(path)) return path;
    this.log(`making ${name}`);
    const workshop = mkdtempSync(join(this.options.cache, 'unfinished-'));
    try {
      await make(join(workshop, name));
      if (!existsSync(path)) renameSync(join(workshop, name), path);
    } finally {
      rmSync(workshop, { recursive: true });
    }
    return path;
  }

  /** Null where no Python has xarray, dask, Zarr, netCDF4 and SciPy. */
  python(): Promise<Python | null> {
    this.interpreter ??= Python.start();
    return this.interpreter;
  }

  classicFile(cube: Cube): Promise<string> {
    return this.cached(`${cube.name}.classic.nc`, (path) => writeClassic(cube, path));
  }

  /** NetCDF-4 with shuffle and deflate 4, or the classic file where there is no Python to write that. */
  async netcdfFile(cube: Cube): Promise<string> {
    const source = await this.classicFile(cube);
    const python = await this.python();
    if (python === null) return source;
    return this.cached(`${cube.name}.nc`, (target) => python.call('to_netcdf4', { source, target }));
  }

  /** A running server on an empty folder. It is stopped when the section ends. */
  async startServer(flags: readonly string[] = []): Promise<Server> {
    const folders = [this.folder, this.options.cache, this.options.samples].filter(existsSync);
    const data = join(this.folder, `data-${this.servers.length}`);
    const server = new Server(data, [...folders.flatMap((folder) => ['--files', folder]), ...flags]);
    this.servers.push(server);
    await server.start();
    return server;
  }

  /** A newly started server that has the cube, as the table `cube.name`. Sections share its folder: change no cell. */
  async imported(cube: Cube = this.cube, file?: string): Promise<ImportedCube> {
    const path = file ?? (await this.netcdfFile(cube));
    const key = `${cube.name} ${path}`;
    let imported = this.imports.get(key);
    if (imported === undefined) {
      const server = await this.startServer();
      const source = cubeSource(path, cube.variable);
      const { milliseconds } = await timeOnce(() =>
        server.sql.send(`CREATE TABLE ${cube.name} USING mdarray AS SELECT * FROM ${source}`),
      );
      this.log(`imported ${cube.name} in ${Math.round(milliseconds)} ms`);
      imported = { server, importTime: milliseconds };
      this.imports.set(key, imported);
    }
    await imported.server.start();
    return imported;
  }

  async stopServers(): Promise<void> {
    await Promise.all(this.servers.map((server) => server.stop()));
  }

  async close(): Promise<void> {
    await this.stopServers();
    (await this.interpreter)?.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

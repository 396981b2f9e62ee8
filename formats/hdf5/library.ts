import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import type { Module } from 'h5wasm/node';
import { damaged, FileFault, unsupported } from '../file-error.ts';

export type Hdf5 = typeof Module;

/** The part of Emscripten's file system through which the library reaches every file. */
interface FileSystem {
  open(path: string, ...rest: unknown[]): unknown;
  write(stream: { fd: number }, heap: Int8Array, offset: number, length: number, ...rest: unknown[]): number;
  close(stream: object): void;
  readonly streams: readonly (object | null)[];
  ErrnoError: new (code: number) => Error;
}

const NO_ACCESS = 2;
const STANDARD_ERROR = 2;
const TIMED_CALL = new Script('work()');

/** h5wasm's own entry point makes one instance for good, and a damaged file can leave an instance unusable. */
async function instantiate(): Promise<Hdf5> {
  const folders = createRequire(import.meta.url).resolve.paths('h5wasm') ?? [];
  const path = folders.map((folder) => join(folder, 'h5wasm/dist/node/hdf5_util.js')).find(existsSync);
  if (path === undefined) throw new Error('the package h5wasm is not installed');
  const { default: create } = await import(pathToFileURL(path).href);
  return create({ noInitialRun: true, printErr: () => {} });
}

/**
 * An instance of the HDF5 library that can open one file at a time and no other, since links, virtual datasets and
 * external storage can name any path. The library prints its errors and goes on, so they are collected here.
 */
export class Hdf5Library {
  #permitted: string | null = null;
  #printed = '';
  #refused = false;

  private constructor(private readonly module: Hdf5) {
    // It would otherwise look for plugins in the system's folders whenever a file puzzles it.
    for (const _ of module.get_plugin_search_paths()) module.remove_plugin_search_path(0);
    const files = module.FS as unknown as FileSystem;
    const { open, write } = files;
    files.open = (path, ...rest) => {
      if (path === this.#permitted) return open(path, ...rest);
      this.#refused = true;
      throw new files.ErrnoError(NO_ACCESS);
    };
    files.write = (stream, heap, offset, length, ...rest) => {
      if (stream.fd !== STANDARD_ERROR) return write(stream, heap, offset, length, ...rest);
      if (this.#printed.length < 1 << 16) this.#printed += Buffer.from(heap.buffer, offset, length).toString('latin1');
      return length;
    };
  }

  static async load(): Promise<Hdf5Library> {
    return new Hdf5Library(await instantiate());
  }

  /** Closes what a failure left open. The instance is of no use afterwards. */
  discard(): void {
    const files = this.module.FS as unknown as FileSystem;
    for (const stream of files.streams.slice(STANDARD_ERROR + 1)) if (stream) files.close(stream);
  }

  /** Runs calls into the library, and throws what it complained of. */
  run<Result>(path: string, work: (hdf5: Hdf5) => Result): Result {
    const outer = this.#permitted;
    this.#permitted = path;
    this.#printed = '';
    this.#refused = false;
    try {
      const result = work(this.module);
      if (this.#printed === '' && !this.#refused) return result;
    } catch (error) {
      if (this.#printed === '' && !this.#refused) throw error;
    } finally {
      this.#permitted = outer;
    }
    throw this.#complaint();
  }

  #complaint(): FileFault {
    const [first = ''] = this.#printed.split('HDF5-DIAG').slice(1);
    // The innermost cause, but for the search for a plugin that follows any failure to open.
    const cause =
      [...first.matchAll(/\(\): (.+)/g)].findLast(([, text]) => !/plugin|VOL/.test(text))?.[1] ?? 'an error';
    const refused = this.#refused;
    this.#printed = '';
    this.#refused = false;
    if (refused) return new FileFault('0A000', 'it leads to another file', 'Open that file itself.');
    // It turns these sound types down, in case they are damaged.
    if (/unused bits|enum members/.test(cause))
      return unsupported('the HDF5 library does not read its type of numbers');
    return damaged(`the HDF5 library reports: ${cause}`);
  }
}

let shared: Promise<Hdf5Library> | undefined;

/** `attempt` runs calls whose failure need not end the work. */
export type Reading<Result> = (hdf5: Hdf5, file: bigint, attempt: <Part>(work: () => Part) => Part) => Result;

/**
 * Opens a file for the length of one piece of work: the library would otherwise go on serving its cached headers after
 * the file was rewritten. A damaged file can send it round in circles, hence the time limit.
 */
export async function readHdf5<Result>(path: string, seconds: number, reading: Reading<Result>): Promise<Result> {
  shared ??= Hdf5Library.load();
  const loading = shared;
  const library = await loading;
  if (loading !== shared) return readHdf5(path, seconds, reading);
  const work = (): Result => {
    const file = library.run(path, (hdf5) => hdf5.open(path, hdf5.H5F_ACC_RDONLY, false, -1, -1));
    try {
      return library.run(path, (hdf5) => reading(hdf5, file, (part) => library.run(path, part)));
    } finally {
      library.run(path, (hdf5) => hdf5.close_file(file));
    }
  };
  try {
    return Number.isFinite(seconds) ? TIMED_CALL.runInNewContext({ work }, { timeout: seconds * 1000 }) : work();
  } catch (error) {
    shared = undefined;
    library.discard();
    const timedOut = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
    throw timedOut ? damaged(`its headers could not be read in ${seconds} seconds`) : error;
  }
}

/** Lends `work` some of the library's memory. */
export function withMemory<Result>(hdf5: Hdf5, bytes: number, work: (address: number) => Result): Result {
  const address = bytes < 2 ** 30 ? hdf5._malloc(bytes + 1) : 0;
  if (address === 0) throw damaged(`it claims a value of ${bytes} bytes`);
  try {
    hdf5.HEAPU8.fill(0, address, address + bytes);
    return work(address);
  } finally {
    hdf5._free(address);
  }
}

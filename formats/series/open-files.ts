import type { FileArray } from '../file-array.ts';

const MOST_OPEN = 64;

interface Entry {
  readonly array: Promise<FileArray>;
  users: number;
}

/** Keeps the files of a series that were used last open: a series may have more than a process can hold. */
export class OpenFiles {
  readonly #entries = new Map<string, Entry>();

  constructor(private readonly open: (path: string) => Promise<FileArray>) {}

  async use<Result>(path: string, work: (array: FileArray) => Result | Promise<Result>): Promise<Result> {
    const entry = this.#entries.get(path) ?? { array: this.open(path), users: 0 };
    this.#entries.delete(path);
    this.#entries.set(path, entry);
    entry.users++;
    try {
      return await work(await entry.array);
    } finally {
      entry.users--;
      this.closeAllBut(MOST_OPEN);
    }
  }

  closeAllBut(count: number): void {
    for (const [path, { array, users }] of this.#entries) {
      if (this.#entries.size <= count) return;
      if (users > 0) continue;
      this.#entries.delete(path);
      // A file that failed to open has told its user so.
      array.then(
        (opened) => opened.close(),
        () => {},
      );
    }
  }
}

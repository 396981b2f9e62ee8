import { closeSync, ftruncateSync, openSync, readSync, rmSync, writeSync } from 'node:fs';

/** Room for doubles, which start as zeros. */
export interface Medium {
  /** Adds 1 to a cell, and gives what it held. */
  touch(address: number): number;
  /** Lets `move` change the first `count` cells. */
  rearrange(count: number, move: (cells: Float64Array) => void): void;
  close(): void;
}

export function inMemory(count: number): Medium {
  const cells = new Float64Array(count).fill(0);
  return { touch: (address) => cells[address]++, rearrange: (_, move) => move(cells), close() {} };
}

export function inFile(path: string, count: number): Medium {
  const file = openSync(path, 'w+');
  ftruncateSync(file, count * 8);
  const cells = new Float64Array(count).fill(0);
  return {
    touch(address) {
      readSync(file, cells, 0, 8, address * 8);
      const held = cells[0]++;
      writeSync(file, cells, 0, 8, address * 8);
      return held;
    },
    rearrange(used, move) {
      readSync(file, cells, 0, used * 8, 0);
      move(cells);
      writeSync(file, cells, 0, used * 8, 0);
    },
    close() {
      closeSync(file);
      rmSync(path);
    },
  };
}

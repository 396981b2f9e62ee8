import { closeSync, fdatasyncSync, ftruncateSync, openSync, readSync, rmSync, writeSync } from 'node:fs';

/** Room for doubles, which start as zeros. */
export interface Medium {
  read(address: number): number;
  write(address: number, value: number): void;
  /** Lets `move` change the first `count` cells. */
  rearrange(count: number, move: (cells: Float64Array) => void): void;
  /** Makes what was written durable. */
  sync(): void;
  close(): void;
}

export function inMemory(count: number): Medium {
  const cells = new Float64Array(count).fill(0);
  return {
    read: (address) => cells[address],
    write(address, value) {
      cells[address] = value;
    },
    rearrange: (_, move) => move(cells),
    sync() {},
    close() {},
  };
}

export function inFile(path: string, count: number): Medium {
  const file = openSync(path, 'w+');
  ftruncateSync(file, count * 8);
  const cells = new Float64Array(count).fill(0);
  return {
    read(address) {
      readSync(file, cells, 0, 8, address * 8);
      return cells[0];
    },
    write(address, value) {
      cells[0] = value;
      writeSync(file, cells, 0, 8, address * 8);
    },
    sync: () => fdatasyncSync(file),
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

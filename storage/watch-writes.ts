import type { FileStore } from './file-store.ts';

/** The same store, which tells of each file before the file exists. */
export function watchWrites(store: FileStore, onWrite: (name: string) => void): FileStore {
  return {
    locate: (name) => store.locate(name),
    read: (name, offset, target) => store.read(name, offset, target),
    list: () => store.list(),
    remove: (name) => store.remove(name),
    write(name, pieces) {
      onWrite(name);
      return store.write(name, pieces);
    },
  };
}

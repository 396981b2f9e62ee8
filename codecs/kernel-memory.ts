import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { DatabaseError } from './database-error.ts';

// Each thread has one memory, shared by all its kernel modules, so that cells pass from a codec to an operator
// without a copy. It never grows, which would detach the views; the system commits only the pages that are touched.
const PAGES = 32767;
const HEAP_START = 64 * 128 * 1024;
/** Kernels may read and write this far past the end of an allocation, so that loops need no scalar tail. */
const SLACK = 64;

const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
export const heap: ArrayBuffer = memory.buffer;
export const heapBytes: Uint8Array = new Uint8Array(heap);

/** The stack ends here. The rest belongs to kernel-cache.ts. */
export const CACHE_START = 1536 * 1024 * 1024;

let top = HEAP_START;
let limit = CACHE_START;

/** Caps what this thread may allocate. */
export function limitHeap(bytes: number): void {
  limit = Math.min(CACHE_START, HEAP_START + bytes);
}

export function heapLimit(): number {
  return limit - HEAP_START;
}

/** Takes uninitialised, 64-byte aligned space from a stack. `release` gives it back. */
export function allocate(bytes: number): number {
  const address = top;
  const end = address + Math.ceil((bytes + SLACK) / 64) * 64;
  if (!(end >= address && end <= limit)) {
    throw new DatabaseError('53200', 'the statement needs more working memory than the engine may use', {
      hint: 'Narrow the query, or start the server with a larger --memory.',
    });
  }
  top = end;
  return address;
}

export function mark(): number {
  return top;
}

/** Frees everything allocated since `marked` was taken. */
export function release(marked: number): void {
  top = marked;
}

/** Runs `work`, and frees what it allocated. */
export function withScratch<Result>(work: () => Result): Result {
  const marked = top;
  try {
    return work();
  } finally {
    top = marked;
  }
}

/** Allocates a copy of some bytes. */
export function stage(bytes: Uint8Array): number {
  const address = allocate(bytes.length);
  heapBytes.set(bytes, address);
  return address;
}

/** Where some bytes are in kernel memory. They are staged if they are not there yet. */
export function addressOf(bytes: Uint8Array): number {
  return bytes.buffer === heap ? bytes.byteOffset : stage(bytes);
}

/** Gives the exports of a module that imports this thread's memory. */
export function instantiate<Exports>(module: Uint8Array<ArrayBuffer>): Exports {
  return new WebAssembly.Instance(new WebAssembly.Module(module), { env: { memory } }).exports as Exports;
}

/** Instantiates the module built from `kernels/<name>.ts` at its first use. */
export function kernelModule<Exports>(name: string): () => Exports {
  let exports: Exports | undefined;
  return () => {
    if (exports === undefined) {
      const path = createRequire(import.meta.url).resolve(`#dist/kernels/${name}.wasm`);
      exports = instantiate<Exports>(readFileSync(path));
    }
    return exports;
  };
}

import { createRequire } from 'node:module';
import type { RoaringBitmap32 } from 'roaring';

let library: { RoaringBitmap32: typeof RoaringBitmap32 } | undefined;

/** Loaded at first use, since many threads never meet a Roaring set. */
function roaring(): typeof RoaringBitmap32 {
  library ??= createRequire(import.meta.url)('roaring') as NonNullable<typeof library>;
  return library.RoaringBitmap32;
}

/** Roaring's portable format, with runs. */
export function toRoaring(members: Uint32Array): Uint8Array {
  const set = new (roaring())(members);
  set.runOptimize();
  const bytes = set.serialize('portable');
  set.clear();
  return bytes;
}

export function fromRoaring(bytes: Uint8Array): Uint32Array {
  const set = roaring().deserialize(bytes, 'portable');
  const members = set.toUint32Array();
  set.clear();
  return members;
}

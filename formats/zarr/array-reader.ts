import { cellsOf } from '../../codecs/column.ts';
import type { ChunkCache } from '../bytes/chunk-cache.ts';
import { chunkedReader, filledChunk, requireChunkBytes } from '../bytes/chunked-reader.ts';
import { stridesOf } from '../bytes/layout.ts';
import type { BoxReader } from '../dataset.ts';
import { damaged, FileFault, quoted } from '../file-error.ts';
import { stampOf } from '../fingerprint.ts';
import { viewOf } from '../stored-type.ts';
import type { ArrayMetadata } from './array-metadata.ts';
import { decoderOf } from './codecs.ts';
import { shardLayout } from './shard.ts';
import type { Store } from './store.ts';

export interface ZarrArray {
  readonly store: Store;
  readonly cache: ChunkCache;
  /** Empty, or ends in `/`. */
  readonly prefix: string;
  readonly metadata: ArrayMetadata;
}

/** A generous guess at the longest label, which only bounds decompression. */
const STRING_BYTES = 4096;

async function inChunk<Result>(key: string, read: () => Promise<Result>): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    throw error instanceof FileFault
      ? new FileFault(error.code, `in ${quoted(key)}, ${error.message}`, error.hint)
      : error;
  }
}

/** `fill` is one cell. A shard's inner chunks are read one by one, and no more of it. */
export function arrayReader(array: ZarrArray, fill: Uint8Array): { grain: readonly number[]; read: BoxReader } {
  const { store, cache, prefix, metadata } = array;
  const form = { shape: metadata.chunk, itemBytes: fill.length, fill };
  const [first, ...others] = metadata.codecs;
  const isSharded = first?.name === 'sharding_indexed' && others.length === 0;
  const shards = isSharded ? shardLayout(first.configuration, form, decoderOf) : null;
  const decode = decoderOf(metadata.codecs, form);
  const grain = shards?.inner ?? metadata.chunk;
  const counts = shards?.counts ?? grain.map(() => 1);
  const strides = stridesOf(grain, fill.length);

  const read = chunkedReader(grain, fill.length, async (index) => {
    const key = prefix + metadata.key(index.map((step, axis) => Math.floor(step / counts[axis])));
    const path = store.locate(key);
    if (path === null) return filledChunk(fill, grain.length);
    const place = index.map((step, axis) => step % counts[axis]);
    // A chunk can be rewritten without any trace in the store's metadata.
    const name = `${key} ${stampOf(path)}`;
    const load = (): Promise<Uint8Array> =>
      store.withFile(path, async (file) =>
        shards
          ? shards.readChunk(file, await cache.get(name, () => shards.readIndex(file)), place)
          : requireChunkBytes(await decode(file.read(0, file.size)), cellsOf(grain) * fill.length),
      );
    const bytes = await cache.get(`${name} ${place}`, () => inChunk(key, load));
    return bytes.length === 0 ? filledChunk(fill, grain.length) : { bytes, offset: 0, strides };
  });
  return { grain, read };
}

/** A one-dimensional array of strings. Each chunk has their count, then each one's length and bytes. */
export async function readStrings({ store, prefix, metadata }: ZarrArray): Promise<string[]> {
  const { shape, chunk, codecs } = metadata;
  const decode = decoderOf(codecs.slice(1), { shape: chunk, itemBytes: STRING_BYTES, fill: new Uint8Array() });
  const strings: string[] = [];
  for (let index = 0; strings.length < shape[0]; index++) {
    const path = store.locate(prefix + metadata.key([index]));
    if (path === null) break;
    const bytes = await store.withFile(path, (file) => decode(file.read(0, file.size)));
    if (chunk[0] === 0 || viewOf(bytes).getUint32(0, true) !== chunk[0]) throw damaged('a chunk of text is garbled');
    for (let item = 0, at = 4; item < chunk[0]; item++) {
      const end = at + 4 + viewOf(bytes).getUint32(at, true);
      strings.push(Buffer.from(bytes.subarray(at + 4, end)).toString());
      at = end;
    }
  }
  return strings.slice(0, shape[0]);
}

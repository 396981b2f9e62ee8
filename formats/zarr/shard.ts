import { cellsOf } from '../../codecs/column.ts';
import { chunkedReader, filledChunk, requireChunkBytes } from '../bytes/chunked-reader.ts';
import { offsetOf, stridesOf } from '../bytes/layout.ts';
import type { BoxReader } from '../dataset.ts';
import { damaged } from '../file-error.ts';
import { viewOf } from '../stored-type.ts';
import { type CodecSpec, codecSpecs } from './array-metadata.ts';
import type { ChunkForm, Undo } from './codecs.ts';
import { type JsonObject, sizesOf } from './json.ts';

/** A file, or its bytes in memory. */
export interface Ranges {
  readonly size: number;
  read(position: number, length: number): Uint8Array;
}

/** A shard holds inner chunks and an index of where each lies. */
export interface ShardLayout {
  readonly inner: readonly number[];
  /** The number of inner chunks along each axis. */
  readonly counts: readonly number[];
  readIndex(shard: Ranges): Promise<Uint8Array>;
  /** Gives no bytes for a chunk that was never written. */
  readChunk(shard: Ranges, index: Uint8Array, place: readonly number[]): Promise<Uint8Array>;
  readerOf(shard: Uint8Array): BoxReader;
}

function rangesOf(bytes: Uint8Array): Ranges {
  return {
    size: bytes.length,
    read: (position, length) => new Uint8Array(bytes.subarray(position, position + length)),
  };
}

export function shardLayout(
  configuration: JsonObject,
  form: ChunkForm,
  decoderOf: (codecs: readonly CodecSpec[], form: ChunkForm) => Undo,
): ShardLayout {
  const { shape, itemBytes, fill } = form;
  const inner = sizesOf(configuration.chunk_shape, 'shape of inner chunks');
  const counts = shape.map((size, axis) => size / inner[axis]);
  if (inner.length !== shape.length || !counts.every(Number.isInteger))
    throw damaged('its chunks do not divide its shards');
  const decode = decoderOf(codecSpecs(configuration.codecs), { ...form, shape: inner });
  const indexCodecs = codecSpecs(configuration.index_codecs);
  const decodeIndex = decoderOf(indexCodecs, { shape: [...counts, 2], itemBytes: 8, fill });
  const indexBytes = cellsOf(counts) * 16 + 4 * indexCodecs.filter(({ name }) => name === 'crc32c').length;

  function range(shard: Ranges, position: number, length: number): Uint8Array {
    if (position < 0 || position + length > shard.size) throw damaged('a shard is truncated');
    return shard.read(position, length);
  }

  const layout: ShardLayout = {
    inner,
    counts,
    readIndex: async (shard) =>
      decodeIndex(range(shard, configuration.index_location === 'start' ? 0 : shard.size - indexBytes, indexBytes)),
    async readChunk(shard, index, place) {
      const entry = offsetOf(place, stridesOf(counts, 16));
      if (viewOf(index).getBigInt64(entry, true) === -1n) return new Uint8Array();
      const [position, length] = [0, 8].map((field) => Number(viewOf(index).getBigUint64(entry + field, true)));
      return requireChunkBytes(await decode(range(shard, position, length)), cellsOf(inner) * itemBytes);
    },
    readerOf: (bytes) => async (box) => {
      const shard = rangesOf(bytes);
      const index = await layout.readIndex(shard);
      return chunkedReader(inner, itemBytes, async (place) => {
        const cells = await layout.readChunk(shard, index, place);
        return cells.length === 0
          ? filledChunk(fill, inner.length)
          : { bytes: cells, offset: 0, strides: stridesOf(inner, itemBytes) };
      })(box);
    },
  };
  return layout;
}

import { bitsetBytes } from './bitset.ts';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { cellKernels } from './cell-kernels.ts';
import { CELL_BYTES } from './cell-type.ts';
import { chooseMapping, type Keyed } from './choose-mapping.ts';
import type { Codec, Decoder, Source, Stored } from './codec.ts';
import { allocate, heap, heapBytes, stage, withScratch } from './kernel-memory.ts';
import { type Mapping, readMapping, type Unmap, unmapper, writeMapping } from './mapping.ts';

/** Encodes integer keys. Its units follow the mapping's, so the first is unit 1. */
export interface KeyCoder {
  readonly name: string;
  encode(source: Source, keyed: Keyed): Uint8Array[];
  open(stored: Stored, mapping: Mapping, unmap: Unmap): KeyDecoder;
}

export interface KeyDecoder extends Pick<Decoder, 'synopsis'> {
  /** Gives the address of the frame's lanes, on the stack. Those from `until` on may be left out. */
  readLanes(frame: number, valid: number, until: number): number;
}

export interface KeyedCodec extends Codec {
  encodeKeyed(source: Source, keyed: Keyed): Uint8Array[];
}

/** For each frame that has any: its number, then each missed value after the number of its cell. */
function writeMisses(writer: ByteWriter, { type, frames, values }: Source, misses: Int32Array): void {
  const bytes = CELL_BYTES[type];
  let next = 0;
  for (const [number, { first, count, cells, valid }] of frames.entries()) {
    if (next === misses.length || misses[next] >= first + count) continue;
    const list = new ByteWriter();
    withScratch(() => {
      const places = new Int32Array(heap, allocate(count * 4), count);
      if (valid !== 0) cellKernels().listBits(valid, bitsetBytes(cells), false, places.byteOffset);
      for (; next < misses.length && misses[next] < first + count; next++) {
        const cell = valid === 0 ? misses[next] - first : places[misses[next] - first];
        const value = values + misses[next] * bytes;
        list.raw(Uint8Array.of(cell & 255, cell >> 8)).raw(heapBytes.subarray(value, value + bytes));
      }
    });
    writer.count(number + 1).bytes(list.finish());
  }
  writer.count(0);
}

function readMisses(reader: ByteReader): Map<number, Uint8Array> {
  const misses = new Map<number, Uint8Array>();
  for (let number = reader.count(); number > 0; number = reader.count()) misses.set(number - 1, reader.bytes().slice());
  return misses;
}

/** A missed -0 has the key of 0. Any other miss may be far off. */
function onlyZeros(missed: Uint8Array | undefined, bytes: number): boolean {
  const size = 2 + bytes;
  return !missed || missed.every((byte, at) => at % size < 2 || byte === (at % size === size - 1 ? 128 : 0));
}

/** A codec that first turns values into integer keys. */
export function keyedCodec(coder: KeyCoder): KeyedCodec {
  const encodeKeyed = (source: Source, keyed: Keyed): Uint8Array[] => {
    const writer = new ByteWriter();
    writeMapping(writer, keyed.mapping);
    writeMisses(writer, source, keyed.misses);
    return [writer.finish(), ...withScratch(() => coder.encode(source, keyed))];
  };
  return {
    name: coder.name,
    encodeKeyed,
    encode: (source) => withScratch(() => encodeKeyed(source, chooseMapping(source))),
    open(stored) {
      const reader = new ByteReader(stored.unitBytes(0));
      const mapping = readMapping(reader);
      const misses = readMisses(reader);
      const unmap = unmapper(stored.type, mapping, stored.largest);
      const { readLanes, synopsis } = coder.open(stored, mapping, unmap);
      const bytes = CELL_BYTES[stored.type];
      return {
        read(frame, valid, values, until = stored.frames[frame].cells) {
          unmap(readLanes(frame, valid, until), until, values);
          const missed = misses.size > 0 && misses.get(frame);
          if (missed) cellKernels().patch(bytes, stage(missed), missed.length / (2 + bytes), values);
        },
        synopsis: (frame) => (synopsis && onlyZeros(misses.get(frame), bytes) ? synopsis(frame) : null),
      };
    },
  };
}

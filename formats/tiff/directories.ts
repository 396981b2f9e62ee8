import type { BinaryFile } from '../bytes/binary-file.ts';
import { decodeText } from '../bytes/decode-text.ts';
import { swapBytes } from '../bytes/layout.ts';
import { damaged, tooLarge } from '../file-error.ts';
import { decodeNumbers, STORED, type StoredType } from '../stored-type.ts';

// The geotiff package has a parser for this, but it reads the long lists of a big-endian file as little-endian.

export const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  stripOffsets: 273,
  bands: 277,
  rowsPerStrip: 278,
  stripLengths: 279,
  planar: 284,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileLengths: 325,
  extraSamples: 338,
  sampleFormat: 339,
  jpegTables: 347,
  pixelScale: 33550,
  tiePoints: 33922,
  transformation: 34264,
  geoKeys: 34735,
  geoDoubles: 34736,
  geoText: 34737,
  gdalMetadata: 42112,
  gdalNodata: 42113,
  lercParameters: 50674,
} as const;

export const TEXT_FIELD = 2;
export const FIELD_TYPES: ReadonlyMap<number, StoredType> = new Map([
  [1, 'uint8'],
  [TEXT_FIELD, 'uint8'],
  [3, 'uint16'],
  [4, 'uint32'],
  [6, 'int8'],
  [7, 'uint8'],
  [8, 'int16'],
  [9, 'int32'],
  [11, 'float32'],
  [12, 'float64'],
  [16, 'uint64'],
  [17, 'int64'],
]);

/** The tags of one image. A tag that is absent is empty. */
export interface Directory {
  readonly bigEndian: boolean;
  numbers(tag: number): number[];
  text(tag: number): string;
}

const BIG_TIFF = 43;
const MOST_DIRECTORIES = 65_536;
const MOST_VALUES = 1 << 23;

export function* readDirectories(file: BinaryFile): Generator<Directory> {
  const bigEndian = file.read(0, 1).toString() === 'M';
  const read = (type: StoredType, position: number, count: number): number[] => {
    const bytes = file.read(position, count * STORED[type].bytes);
    return decodeNumbers(type, bigEndian ? swapBytes(bytes, STORED[type].bytes) : bytes).map(Number);
  };
  const isBig = read('uint16', 2, 1)[0] === BIG_TIFF;
  const [word, countType] = isBig ? (['uint64', 'uint64'] as const) : (['uint32', 'uint16'] as const);
  const wordBytes = STORED[word].bytes;
  const entryBytes = 4 + 2 * wordBytes;
  const visited = new Set<number>();

  for (let [offset] = read(word, wordBytes, 1); offset !== 0 && !visited.has(offset); ) {
    if (visited.add(offset).size > MOST_DIRECTORIES) throw tooLarge(`it has over ${MOST_DIRECTORIES} images`);
    const [count] = read(countType, offset, 1);
    if (count > 4096) throw damaged(`an image claims ${count} tags`);
    const first = offset + STORED[countType].bytes;
    const tags = read('uint16', first, (count * entryBytes) / 2).filter((_, index) => index % (entryBytes / 2) === 0);
    const field = <Value>(tag: number, take: (type: StoredType, position: number, length: number) => Value): Value => {
      const entry = first + tags.indexOf(tag) * entryBytes;
      if (entry < first) return take('uint8', 0, 0);
      const type = FIELD_TYPES.get(read('uint16', entry + 2, 1)[0]);
      const [length, pointer] = read(word, entry + 4, 2);
      if (!type || length > MOST_VALUES) throw damaged(`its tag ${tag} is garbled`);
      return take(type, length * STORED[type].bytes <= wordBytes ? entry + 4 + wordBytes : pointer, length);
    };
    yield {
      bigEndian,
      numbers: (tag) => field(tag, read),
      text: (tag) => field(tag, (_, position, length) => decodeText(file.read(position, length))),
    };
    [offset] = read(word, first + count * entryBytes, 1);
  }
}

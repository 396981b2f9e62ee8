import { open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { type Box, wholeBox } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import { copyCells } from '../bytes/copy-cells.ts';
import { offsetOf, stridesOf, tilesOf } from '../bytes/layout.ts';
import { propertiesFromJson } from '../cf/source-metadata.ts';
import type { Properties } from '../dataset.ts';
import { chooseStorage, type Storage } from '../export/choose-storage.ts';
import { cutChunk } from '../export/cut-chunk.ts';
import { encodeCells } from '../export/encode-cells.ts';
import { cellsPerRead, type ExportSource, type Survey, shapeOf } from '../export/export-source.ts';
import { importedMarker, preferredType } from '../export/file-column.ts';
import { numericForm } from '../export/file-variables.ts';
import { orient, shownAxes } from '../export/map-view.ts';
import { isFloat, STORED } from '../stored-type.ts';
import { TAG } from './directories.ts';
import { printGdalMetadata } from './gdal-metadata.ts';
import { gridPlacement } from './grid-placement.ts';
import { COLOR_PROPERTY, COLORS, COMPRESSION, PHOTOMETRIC } from './images.ts';
import { type Field, HEADER_BYTES, printDirectory, printHeader } from './print-directory.ts';

const TILE = [256, 256];
/** Leaves room for the directory below the 4 GiB that a plain TIFF can address. */
const MOST_PLAIN_BYTES = 2 ** 32 - 2 ** 26;
const compress = promisify(deflate);

/** All bands share one type and one marker. */
function sharedStorage({ attributes }: ExportSource, surveys: readonly Survey[]): Storage {
  const types = new Set(attributes.map(preferredType).map((type) => (type === 'bool' ? 'uint8' : type)));
  const ends = surveys.flatMap(({ range }) => range ?? []).sort((a, b) => (Number.isNaN(b) || a < b ? -1 : 1));
  const type = types.size === 1 ? [...types][0] : [...types].some(isFloat) ? 'float64' : 'int16';
  const survey: Survey = {
    hasNull: surveys.some(({ hasNull }) => hasNull),
    range: ends.length > 0 ? [ends[0], ends.find(Number.isNaN) ?? ends[ends.length - 1]] : null,
  };
  // Few programs know signed bytes in a TIFF.
  return chooseStorage(type === 'int8' ? 'int16' : type, survey, importedMarker(attributes[0]), false);
}

function imageFields(
  source: ExportSource,
  size: readonly number[],
  storage: Storage,
  bands: readonly Properties[],
): Field[] {
  const { type, marker } = storage;
  const short = (tag: number, value: number, count = 1): Field => ({
    tag,
    type: 'uint16',
    values: new Array(count).fill(value),
  });
  const isColor = COLORS.every((color, band) => bands[band]?.get(COLOR_PROPERTY) === color);
  const named = bands.map((properties, band) => {
    const { name } = source.attributes[band];
    return /^band_\d+$/.test(name) ? properties : new Map([['long_name', name], ...properties]);
  });
  return [
    { tag: TAG.width, type: 'uint32', values: [size[1]] },
    { tag: TAG.height, type: 'uint32', values: [size[0]] },
    short(TAG.bits, STORED[type].bytes * 8, bands.length),
    short(TAG.compression, COMPRESSION.deflate),
    short(TAG.photometric, isColor ? PHOTOMETRIC.rgb : PHOTOMETRIC.grey),
    short(TAG.bands, bands.length),
    short(TAG.planar, 2),
    short(TAG.tileHeight, TILE[0]),
    short(TAG.tileWidth, TILE[1]),
    short(TAG.extraSamples, 0, bands.length - (isColor ? COLORS.length : 1)),
    short(TAG.sampleFormat, isFloat(type) ? 3 : type.startsWith('int') ? 2 : 1, bands.length),
    {
      tag: TAG.gdalMetadata,
      type: 'text',
      text: printGdalMetadata(propertiesFromJson(source.metadata.source?.properties), named),
    },
    { tag: TAG.gdalNodata, type: 'text', text: marker === null ? '' : String(marker).replace('NaN', 'nan') },
  ];
}

/** A band for each attribute, in deflated tiles. It becomes a BigTIFF past `mostPlainBytes`. */
export async function writeGeotiff(
  source: ExportSource,
  path: string,
  mostPlainBytes = MOST_PLAIN_BYTES,
): Promise<void> {
  const shown = shownAxes(source, 2, 'a GeoTIFF');
  const shape = shapeOf(source);
  if (shown.length < 2 || shape.includes(0)) {
    const cause = shape.includes(0) ? 'no cells' : `${shown.length === 0 ? 'none' : 'one'}`;
    throw new DatabaseError('22023', `a GeoTIFF needs two dimensions, and this array has ${cause}`);
  }
  const axes = orient(source, shown);
  const size = axes.map((axis) => shape[axis]);
  const { fields, flips } = gridPlacement(source, source.dimensions[axes[0]], source.dimensions[axes[1]]);
  const surveys = await source.survey();
  const bands = source.attributes.map((attribute, band) => numericForm(attribute, surveys[band]));
  const storage = sharedStorage(
    source,
    bands.map(({ survey }) => survey),
  );
  const itemBytes = STORED[storage.type].bytes;

  /** Each band of a part of the image, turned the way that the image runs. */
  async function readPart(part: Box): Promise<Uint8Array[]> {
    const starts = part.start.map((start, at) => (flips[at] ? size[at] - start - part.size[at] : start));
    const box = {
      start: shape.map((_, axis) => starts[axes.indexOf(axis)] ?? 0),
      size: shape.map((_, axis) => part.size[axes.indexOf(axis)] ?? 1),
    };
    const stored = axes.map((axis) => stridesOf(box.size, itemBytes)[axis]);
    const offset = offsetOf(
      part.size.map((count, at) => (flips[at] ? count - 1 : 0)),
      stored,
    );
    const strides = stored.map((stride, at) => (flips[at] ? -stride : stride));
    return (await source.read(box)).map((column, band) => {
      const bytes = encodeCells(source.attributes[band].name, bands[band].convert(column), storage);
      const turned = { bytes: new Uint8Array(bytes.length), offset: 0, strides: stridesOf(part.size, itemBytes) };
      copyCells({ bytes, offset, strides }, turned, part.size, itemBytes);
      return turned.bytes;
    });
  }

  const counts = [bands.length, ...size.map((length, at) => Math.ceil(length / TILE[at]))];
  const offsets: number[] = [];
  const lengths: number[] = [];
  const file = await open(path, 'wx');
  try {
    let end = HEADER_BYTES;
    await file.writeFile(new Uint8Array(HEADER_BYTES));
    const across = Math.ceil(cellsPerRead(source) / TILE[0] / TILE[1]) * TILE[1];
    for (const part of tilesOf(wholeBox(size), [TILE[0], across])) {
      for (const [band, bytes] of (await readPart(part)).entries()) {
        const tiles = [...tilesOf(part, TILE)];
        const packed = await Promise.all(tiles.map((tile) => compress(cutChunk(bytes, part, tile, TILE, storage))));
        for (const [at, { index }] of tiles.entries()) {
          const slot = offsetOf([band, ...index], stridesOf(counts, 1));
          [offsets[slot], lengths[slot]] = [end, packed[at].length];
          end += packed[at].length;
        }
        await file.writeFile(Buffer.concat(packed));
      }
    }
    const isBig = end > mostPlainBytes;
    const all: Field[] = [
      ...imageFields(
        source,
        size,
        storage,
        bands.map(({ properties }) => properties),
      ),
      ...fields,
      { tag: TAG.tileOffsets, type: isBig ? 'uint64' : 'uint32', values: offsets },
      { tag: TAG.tileLengths, type: 'uint32', values: lengths },
    ];
    const padding = new Uint8Array(end % 2);
    await file.writeFile(Buffer.concat([padding, printDirectory(all, end + padding.length, isBig)]));
    await file.write(printHeader(end + padding.length, isBig), 0, HEADER_BYTES, 0);
  } finally {
    await file.close();
  }
}

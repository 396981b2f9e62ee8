import type { BinaryFile } from '../bytes/binary-file.ts';
import { ChunkCache } from '../bytes/chunk-cache.ts';
import type { BoxReader, Dataset, NumberProperty, NumberVariable } from '../dataset.ts';
import { damaged } from '../file-error.ts';
import { encodeNumbers, holds, isFloat } from '../stored-type.ts';
import { bandReader } from './band-reader.ts';
import { TAG } from './directories.ts';
import { parseGdalMetadata } from './gdal-metadata.ts';
import { COLOR_PROPERTY, COLORS, type Image, PHOTOMETRIC, readImages } from './images.ts';
import { mapAxes } from './map-axes.ts';
import { nodataMarkers } from './nodata.ts';

function sameGrid(one: Image, other: Image): boolean {
  return one.shape[0] === other.shape[0] && one.shape[1] === other.shape[1];
}

function stacked(pages: readonly BoxReader[]): BoxReader {
  return async ({ start: [first, ...start], size: [count, ...size] }) => {
    const planes: Uint8Array[] = [];
    for (const read of pages.slice(first, first + count)) planes.push(await read({ start, size }));
    return new Uint8Array(Buffer.concat(planes));
  };
}

/** Each band is a variable. Pages that are all alike, as in a microscope's stack, become a first dimension. */
export function openTiff(file: BinaryFile): Dataset {
  const images = readImages(file);
  const pages = images.filter(({ role }) => role === 'page');
  const [first] = pages;
  if (first === undefined) throw damaged('it holds no image');
  const { type, shape, tile, tags } = first;
  const isAlike = (page: Image): boolean => sameGrid(page, first) && page.type === type && page.bands === first.bands;
  const isStack = pages.length > 1 && pages.every(isAlike);
  const { coordinates, georeference, notices } = mapAxes(first);
  if (pages.length > 1 && !isStack) notices.push(`only the first of its ${pages.length} unlike images is read`);

  const cache = new ChunkCache();
  const described = parseGdalMetadata(tags.text(TAG.gdalMetadata));
  const markers = nodataMarkers(tags.text(TAG.gdalNodata), type);
  const [nodata = 0] = markers;
  const fill = encodeNumbers(type, [isFloat(type) || holds(type, nodata) ? nodata : 0]);
  const mask = images.find((image) => image.role === 'mask' && image.type === 'uint8' && sameGrid(image, first));

  const isColor = first.photometric === PHOTOMETRIC.rgb || first.photometric === PHOTOMETRIC.ycbcr;
  const bands = Array.from({ length: first.bands }, (_, band): NumberVariable => {
    const properties = new Map<string, string | NumberProperty>(described.get(band));
    if (isColor && band < COLORS.length) properties.set(COLOR_PROPERTY, COLORS[band]);
    if (markers.length > 0) properties.set('_FillValue', { values: markers });
    const readerOf = (image: Image): BoxReader => bandReader(file, cache, image, band, fill);
    const layout = isStack
      ? {
          dimensions: ['page', 'y', 'x'],
          shape: [pages.length, ...shape],
          grain: [1, ...tile],
          read: stacked(pages.map(readerOf)),
        }
      : { dimensions: ['y', 'x'], shape, grain: tile, read: readerOf(first) };
    const readMask = mask && !isStack ? bandReader(file, cache, mask, 0, new Uint8Array(1)) : undefined;
    return { kind: 'number', path: `band_${band + 1}`, type, properties, ...layout, readMask };
  });
  return {
    variables: [...coordinates, ...bands],
    properties: described.get(null) ?? new Map(),
    georeference,
    notices,
    close() {
      cache.clear();
      file.close();
    },
  };
}

import { bytesOf } from '../../codecs/cell-type.ts';
import { inflate, unzstd } from '../compression/decompress.ts';
import type { Image } from './images.ts';

const OPAQUE = 255;

function withAlpha(colors: Uint8Array, depth: number, mask: Uint8Array | null | undefined): Uint8Array {
  const count = colors.length / depth;
  const pixels = new Uint8Array(count * (depth + 1));
  for (let pixel = 0; pixel < count; pixel++) {
    if (mask && !mask[pixel]) continue;
    for (let band = 0; band < depth; band++) pixels[pixel * (depth + 1) + band] = colors[pixel * depth + band];
    pixels[pixel * (depth + 1) + depth] = OPAQUE;
  }
  return pixels;
}

/** LERC keeps NaN cells, or an alpha band of two values, in a mask, which the geotiff package drops. */
export async function unlerc(
  stored: Uint8Array,
  size: number,
  { lercWrapping, bands, isPlanar }: Image,
): Promise<Uint8Array> {
  const bytes = lercWrapping === 0 ? stored : await (lercWrapping === 1 ? inflate : unzstd)(stored, size * 2 + 4096);
  const { default: lerc } = await import('lerc');
  const { pixels, mask, width, height } = lerc.decode(new Uint8Array(bytes).buffer, {
    returnPixelInterleavedDims: true,
  });
  const [cells] = pixels;
  const depth = cells.length / (width * height);
  if (cells instanceof Uint8Array && !isPlanar && depth === bands - 1) return withAlpha(cells, depth, mask);
  if (mask && (cells instanceof Float32Array || cells instanceof Float64Array)) {
    for (const [pixel, isValid] of mask.entries())
      if (!isValid) cells.fill(Number.NaN, pixel * depth, (pixel + 1) * depth);
  }
  return bytesOf(cells);
}

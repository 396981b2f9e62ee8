import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { crc32 } from '../compression/checksums.ts';
import type { Point } from './trace.ts';
import type { Color } from './viridis.ts';

/** Scan lines for each row of pixels, when an outline is filled. */
const SAMPLES = 5;

function pngChunk(type: string, data: Uint8Array): Buffer {
  const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

/** A white sheet of pixels. What falls outside it is dropped. */
export class Canvas {
  /** As PNG has them: each row starts with its filter, 0 for none. */
  readonly #rows: Uint8Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.#rows = new Uint8Array(height * (1 + 3 * width)).fill(255);
    for (let y = 0; y < height; y++) this.#rows[y * (1 + 3 * width)] = 0;
  }

  paint(x: number, y: number, color: Color, cover = 1): void {
    if (!(x >= 0 && x < this.width && y >= 0 && y < this.height && cover > 0)) return;
    const at = y * (1 + 3 * this.width) + 1 + 3 * x;
    for (let channel = 0; channel < 3; channel++) {
      this.#rows[at + channel] += Math.round((color[channel] - this.#rows[at + channel]) * Math.min(1, cover));
    }
  }

  rectangle(left: number, top: number, width: number, height: number, color: Color): void {
    for (let y = top; y < top + height; y++) for (let x = left; x < left + width; x++) this.paint(x, y, color);
  }

  /** With round ends. */
  segment([x0, y0]: Point, [x1, y1]: Point, radius: number, color: Color): void {
    const [dx, dy] = [x1 - x0, y1 - y0];
    const reach = radius + 1;
    for (let y = Math.floor(Math.min(y0, y1) - reach); y < Math.max(y0, y1) + reach; y++) {
      for (let x = Math.floor(Math.min(x0, x1) - reach); x < Math.max(x0, x1) + reach; x++) {
        const [px, py] = [x + 0.5 - x0, y + 0.5 - y0];
        const along = Math.min(1, Math.max(0, (px * dx + py * dy) / (dx * dx + dy * dy) || 0));
        this.paint(x, y, color, radius + 0.5 - Math.hypot(px - along * dx, py - along * dy));
      }
    }
  }

  /** Fills closed outlines, given as their edges, where they wind round a point. */
  fill(edges: readonly (readonly [Point, Point])[], color: Color): void {
    const heights = edges.map(([[, y]]) => y);
    const bottom = Math.min(
      this.height,
      heights.reduce((a, b) => Math.max(a, b), 0),
    );
    for (let y = Math.max(0, Math.floor(heights.reduce((a, b) => Math.min(a, b), bottom))); y < bottom; y++) {
      const covers = new Map<number, number>();
      for (let line = y + 0.5 / SAMPLES; line < y + 1; line += 1 / SAMPLES) {
        const crossings = edges
          .filter(([[, y0], [, y1]]) => y0 <= line !== y1 <= line)
          .map(([[x0, y0], [x1, y1]]) => ({ x: x0 + ((line - y0) / (y1 - y0)) * (x1 - x0), turn: Math.sign(y1 - y0) }))
          .sort((a, b) => a.x - b.x);
        for (let at = 0, winding = 0; at + 1 < crossings.length; at++) {
          winding += crossings[at].turn;
          const [from, to] = [crossings[at].x, crossings[at + 1].x];
          for (let x = Math.floor(from); winding !== 0 && x < to; x++) {
            covers.set(x, (covers.get(x) ?? 0) + (Math.min(to, x + 1) - Math.max(from, x)) / SAMPLES);
          }
        }
      }
      for (const [x, cover] of covers) this.paint(x, y, color, cover);
    }
  }

  async png(): Promise<Buffer> {
    // Eight bits for each of red, green and blue.
    const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 2, 0, 0, 0]);
    header.writeUInt32BE(this.width, 0);
    header.writeUInt32BE(this.height, 4);
    const chunks = [
      pngChunk('IHDR', header),
      pngChunk('IDAT', await promisify(deflate)(this.#rows)),
      pngChunk('IEND', Buffer.alloc(0)),
    ];
    return Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), ...chunks]);
  }
}

import { cellsOf } from '../../codecs/column.ts';
import { newSummaries, type Summaries, setSummary } from '../../codecs/summary.ts';
import type { Manifest } from '../../storage/manifest.ts';
import { stridesOf } from '../tiling/box.ts';

/** A grid with more places than this for each chunk is too sparse to lay out. */
const PLACES_PER_CHUNK = 4;
const grids = new WeakMap<Manifest, SummaryGrid>();

/**
 * The summaries of an array's chunks in flat arrays, which a survey merges far sooner than it walks the directory.
 * Laying them out is one whole walk, so that waits until surveys have walked about as far.
 */
export class SummaryGrid {
  readonly strides: readonly number[];
  private readonly places: number;
  private walked = 0;
  private counts: { readonly cells: Int32Array; readonly blocks: Int32Array } | null = null;
  private readonly attributes: Summaries[] = [];

  private constructor(private readonly manifest: Manifest) {
    const lengths = manifest.shape.map((length, axis) => Math.ceil(length / manifest.chunkShape[axis]));
    this.strides = stridesOf(lengths);
    this.places = cellsOf(lengths);
  }

  /** For a survey of so many chunks. Null where it should walk the directory. */
  static of(manifest: Manifest, chunks: number): SummaryGrid | null {
    const grid = grids.get(manifest) ?? new SummaryGrid(manifest);
    grids.set(manifest, grid);
    grid.walked += chunks;
    return grid.walked >= grid.places && grid.places <= PLACES_PER_CHUNK * manifest.chunkCount ? grid : null;
  }

  /** For each chunk, the cells that exist and the blocks that it has room for. */
  sizes(): { readonly cells: Int32Array; readonly blocks: Int32Array } {
    if (this.counts) return this.counts;
    const { blockShape } = this.manifest;
    const counts = { cells: new Int32Array(this.places), blocks: new Int32Array(this.places) };
    for (const { coordinates, cells, box } of this.manifest.chunks()) {
      counts.cells[this.placeOf(coordinates)] = cells;
      counts.blocks[this.placeOf(coordinates)] = cellsOf(
        box.size.map((size, axis) => Math.ceil(size / blockShape[axis])),
      );
    }
    this.counts = counts;
    return counts;
  }

  summaries(attribute: number): Summaries {
    if (this.attributes[attribute]) return this.attributes[attribute];
    const summaries = newSummaries(this.places);
    for (const chunk of this.manifest.chunks()) {
      setSummary(summaries, this.placeOf(chunk.coordinates), chunk.summary(attribute));
    }
    this.attributes[attribute] = summaries;
    return summaries;
  }

  private placeOf(coordinates: readonly number[]): number {
    return coordinates.reduce((place, coordinate, axis) => place + coordinate * this.strides[axis], 0);
  }
}

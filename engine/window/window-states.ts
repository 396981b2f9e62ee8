import { type Box, cellsOf } from '../../codecs/column.ts';
import { allocate, mark, release } from '../../codecs/kernel-memory.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import { withRange } from '../tiling/box.ts';
import { writeFullCounts } from './full-counts.ts';
import { allocateStates, countsAll, emptyTile, lift, type Measure } from './measure.ts';
import { around, lengthOf, type Pass, type Span, spansOf } from './pass.ts';
import { TotalCache } from './total-cache.ts';
import { slideKernel } from './window-kernels.ts';

export type Source = Pick<Operator, 'shape' | 'read'>;

/** For each measure, the address of a box's states. */
type States = readonly number[];

/**
 * For each measure, whether its states were left unwritten because it counts every cell. That is allowed only on the
 * way through passes of one part each, where the counts can be worked out at the end.
 */
type Unwritten = readonly boolean[];

/** So many positions along an axis, and how to write their states. */
interface Part {
  readonly length: number;
  write(out: States, lazy: boolean): Promise<Unwritten>;
}

/** A long span is totalled in pieces of about this many cells. */
const PIECE_CELLS = 1 << 17;

const floorToPowerOfTwo = (value: number): number => 2 ** (31 - Math.clz32(Math.max(1, value)));

/**
 * Merges each cell's window, one axis at a time. Level 0 is the cells alone, and level k follows the first k passes.
 * However wide the window, a pass holds at most four times its box's length along its axis.
 */
export class WindowStates {
  private readonly totals: TotalCache;

  constructor(
    private readonly source: Source,
    private readonly measures: readonly Measure[],
    private readonly passes: readonly Pass[],
    private readonly context: ThreadContext,
  ) {
    this.totals = new TotalCache(context.taskBytes / 4);
  }

  /** About the most memory that `read` takes. */
  bytesFor({ size }: Box): number {
    let cells = cellsOf(size);
    let held = cells;
    for (const { axis, length, from, to, periodic } of this.passes.toReversed()) {
      const reach = size[axis] + Math.min(to - from, 3 * size[axis]);
      cells *= (periodic ? reach : Math.min(reach, length)) / size[axis];
      // Parts are written apart, then joined.
      held += periodic || to - from > 3 * size[axis] ? 2 * cells : cells;
    }
    return this.measures.reduce((sum, measure) => sum + held * measure.bytes + cells * 4, cells * 16);
  }

  async read(box: Box): Promise<States> {
    const out = this.allocate(cellsOf(box.size));
    const unwritten = await this.write(box, this.passes.length, out, true);
    for (const [i, states] of out.entries()) if (unwritten[i]) writeFullCounts(box, this.passes, states);
    return out;
  }

  private allocate(cells: number): States {
    return this.measures.map((measure) => allocateStates(measure, cells));
  }

  private async write(box: Box, level: number, out: States, lazy: boolean): Promise<Unwritten> {
    if (level > 0) return this.writePass(box, level - 1, out, lazy);
    const marked = mark();
    const cells = cellsOf(box.size);
    const tile = (await this.source.read(box)) ?? emptyTile(this.measures, cells);
    const unwritten = this.measures.map((measure) => lazy && countsAll(measure, tile, cells));
    for (const [i, measure] of this.measures.entries()) if (!unwritten[i]) lift(measure, tile, cells, out[i]);
    release(marked);
    return unwritten;
  }

  private writePass(box: Box, level: number, out: States, lazy: boolean): Promise<Unwritten> {
    const pass = this.passes[level];
    const [start, count] = [box.start[pass.axis], box.size[pass.axis]];
    const [first, end] = [start + pass.from, start + count + pass.to];
    const plain = (spans: Span[]): Part[] => spans.map((span) => this.plainPart(box, level, span));
    // All the box's windows share the core. A long one is totalled first, and stands in as one position.
    const [coreStart, coreEnd] = [first + count - 1, end - count + 1];
    const core = spansOf(pass, coreStart, coreEnd);
    if (lengthOf(core) <= 2 * count) {
      const from = pass.periodic ? 0 : Math.min(first, 0);
      return this.slide(box, level, plain(spansOf(pass, first, end)), from, pass.to - pass.from + 1, out, lazy);
    }
    const head = spansOf(pass, first, coreStart);
    const totals = core.map((span) => this.totalPart(box, level, span));
    const parts = [...plain(head), ...totals, ...plain(spansOf(pass, coreEnd, end))];
    return this.slide(box, level, parts, lengthOf(head) - (count - 1), count - 1 + core.length, out);
  }

  private plainPart(box: Box, level: number, { start, end }: Span): Part {
    const part = withRange(box, this.passes[level].axis, start, end - start);
    return { length: end - start, write: (out, lazy) => this.write(part, level, out, lazy) };
  }

  /**
   * A span merged into one position. It is cut at multiples of powers of two, so that the spans of neighbouring boxes
   * have most pieces in common, and a running total costs no more for being far along its axis.
   */
  private totalPart(box: Box, level: number, { start, end }: Span): Part {
    const { axis } = this.passes[level];
    const section = withRange(box, axis, 0, 1);
    const cells = cellsOf(section.size);
    const length = end - start;
    const shared = floorToPowerOfTwo(length) === length && start % length === 0;
    const key = `${level} ${section.start} ${section.size} ${start} ${end}`;
    const write = async (out: States): Promise<Unwritten> => {
      if (shared && this.totals.restore(key, out)) return [];
      this.context.checkCancelled();
      const step = floorToPowerOfTwo(start ^ (end - 1));
      const cut = Math.floor((end - 1) / step) * step;
      const parts =
        length <= Math.max(box.size[axis], Math.min(PIECE_CELLS, this.context.taskBytes / 1024) / cells)
          ? [this.plainPart(box, level, { start, end })]
          : [this.totalPart(box, level, { start, end: cut }), this.totalPart(box, level, { start: cut, end })];
      await this.slide(section, level, parts, 0, length, out);
      const sizes = this.measures.map((measure) => cells * measure.bytes);
      if (shared) this.totals.keep(key, out, sizes);
      return [];
    };
    return { length: 1, write };
  }

  /** Lays the parts end to end. Position j of the box then merges `width` of their positions, from `j + from`. */
  private async slide(
    box: Box,
    level: number,
    parts: Part[],
    from: number,
    width: number,
    out: States,
    lazy = false,
  ): Promise<Unwritten> {
    const { axis } = this.passes[level];
    const { outer, inner } = around(box, axis);
    const count = box.size[axis];
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    const marked = mark();
    const joined = this.allocate(outer * length * inner);
    let position = 0;
    let unwritten: Unwritten = [];
    for (const part of parts) {
      if (parts.length === 1) unwritten = await part.write(joined, lazy);
      else await this.insert(part, joined, position, outer, length, inner);
      position += part.length;
    }
    // Offsets beyond these reach nothing more, and might not fit the kernel's integers.
    const [first, last] = [from, from + width - 1].map((offset) => Math.max(-count, Math.min(length, offset)));
    for (const [i, { merge, bytes }] of this.measures.entries()) {
      if (unwritten[i]) continue;
      const scratch = allocate(2 * inner * bytes + 32);
      slideKernel().slide(
        merge,
        joined[i],
        out[i],
        outer,
        length,
        count,
        inner * bytes,
        first,
        last - first + 1,
        scratch,
      );
    }
    release(marked);
    return unwritten;
  }

  private async insert(
    part: Part,
    joined: States,
    at: number,
    outer: number,
    length: number,
    inner: number,
  ): Promise<void> {
    const marked = mark();
    const states = this.allocate(outer * part.length * inner);
    await part.write(states, false);
    for (const [i, { bytes }] of this.measures.entries()) {
      const run = part.length * inner * bytes;
      slideKernel().copyRuns(states[i], run, joined[i] + at * inner * bytes, length * inner * bytes, outer, run);
    }
    release(marked);
  }
}

import { allocate, heapBytes } from '../../codecs/kernel-memory.ts';
import { keyKernels, keysOf } from '../expressions/keys.ts';
import type { Operand } from '../expressions/operand.ts';
import { allocateMask, type Mask } from '../tile.ts';

const ENTRY_BYTES = 16;

/** The size of the largest set that a task may have. The kernel takes 24 bits of a hash for an entry's place. */
export function mostEntries(taskBytes: number): number {
  return 2 ** Math.min(24, Math.floor(Math.log2(taskBytes / 2 / ENTRY_BYTES)));
}

/** A set of values, or of pairs of a slot and a value, in kernel memory. It takes only one of `parts` classes of them. */
export class SeenSet {
  private readonly table: number;
  private room: number;

  /** `entries` and `parts` are powers of two. It holds half as many values as it has entries. */
  constructor(
    private readonly entries: number,
    private readonly part = 0,
    private readonly parts = 1,
  ) {
    this.table = allocate(entries * ENTRY_BYTES);
    this.room = entries / 2;
    heapBytes.fill(0, this.table, this.table + entries * ENTRY_BYTES);
  }

  /** Adds the cells in `mask`, and returns those that were new, or null if it is full. `slots` may be 0 for none. */
  add(operand: Operand, slots: number, mask: Mask, cells: number): Mask | null {
    const fresh = allocateMask(cells);
    const { table, entries, room, part, parts } = this;
    const added = keyKernels().firstSeen(
      fresh,
      keysOf(operand, cells),
      slots,
      mask,
      cells,
      table,
      entries,
      room,
      part,
      parts,
    );
    this.room -= added;
    return added < 0 ? null : fresh;
  }
}

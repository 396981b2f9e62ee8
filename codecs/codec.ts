import type { CellType } from './cell-type.ts';
import type { Packing, ValueIndex } from './compression.ts';
import type { Summary, ValueRange } from './summary.ts';

/** A block with at least one value. */
export interface Frame {
  readonly size: readonly number[];
  readonly cells: number;
  /** How many cells are not null, and how many values the frames before it hold. */
  readonly count: number;
  readonly first: number;
}

/** A frame with its mask in kernel memory, at address 0 where no cell is null. */
export interface MaskedFrame extends Frame {
  readonly valid: number;
  /** Where it starts in its chunk. */
  readonly start: readonly number[];
}

/** One attribute of one chunk, to be encoded. */
export interface Source {
  readonly type: CellType;
  readonly frames: readonly MaskedFrame[];
  /** The address of all the values, frame after frame, without the nulls. */
  readonly values: number;
  readonly count: number;
  readonly packing: Packing | null;
  readonly index: ValueIndex | null;
}

/** What `encode` gave, read back. An address is good until the kernel cache is next trimmed. */
export interface Stored {
  readonly type: CellType;
  readonly frames: readonly Frame[];
  /** No value but NaN has a greater magnitude. */
  readonly largest: number;
  /** Puts every mask on the stack, for a codec that decodes a whole chunk at once. */
  maskedFrames(): MaskedFrame[];
  unit(at: number): number;
  unitBytes(at: number): Uint8Array;
}

export interface Synopsis {
  readonly step: readonly number[];
  /** Approximate means over boxes of `step` positions, row-major over a block. */
  readonly means: Float64Array;
  /** How many cells each box has. */
  readonly counts: Float64Array;
}

/** Its methods may allocate; the caller frees. `valid` is the frame's mask, or 0. */
export interface Decoder {
  /** Cells from `until` on may be left out. */
  read(frame: number, valid: number, values: number, until?: number): void;
  /**
   * Reads at least the values in the range, and writes a mask of those that it read. False if there are none, and
   * null where `read` would be as quick.
   */
  readWithin?(frame: number, range: ValueRange, values: number, found: number): boolean | null;
  summaryWithin?(range: ValueRange): Summary | null;
  synopsis?(frame: number): Synopsis | null;
}

/** Lossless to the bit. Its output is a list of units, each of which can be read from disk without the others. */
export interface Codec {
  readonly name: string;
  encode(source: Source): Uint8Array[];
  open(stored: Stored): Decoder;
}

export function totalBytes(units: readonly Uint8Array[]): number {
  return units.reduce((sum, unit) => sum + unit.length, 0);
}

import type { Box } from '../codecs/column.ts';
import type { ValueRange } from '../codecs/summary.ts';
import type { FolderStore } from '../storage/folder-store.ts';
import type { Counters } from './engine.ts';
import type { Plan } from './plan.ts';
import type { Survey } from './survey.ts';
import type { Tile } from './tile.ts';
import type { Grid } from './tiling/grid.ts';

/** The reader will drop the cells whose `column` is outside `range`, so those values may come as nulls. */
export interface Restriction {
  readonly column: number;
  readonly range: ValueRange;
}

/** Cells that have lost their positions: a tile of one axis. It lasts for one visit. */
export interface Pile {
  readonly box: Box;
  readonly tile: Tile;
}

/** Takes the cells of a box without regard to where in it they lie. */
export interface PileReader {
  /** Offered an exact survey of some of the cells. Returns true if it then need not see them. */
  absorbs(survey: Survey): boolean;
  visit(pile: Pile): void;
}

/** A plan, opened on one thread for one job, with some of its columns. */
export interface Operator {
  readonly shape: readonly number[];
  /** The smallest boxes worth reading: a scan's blocks. Readers ask for whole ones where they can. */
  readonly fine: Grid;
  /** Boxes that one thread should finish before it moves on: a scan's chunks. Its cuts are among those of `fine`. */
  readonly coarse: Grid;
  /** Whether `survey` may find a box empty. If not, nobody needs to ask. */
  readonly skips: boolean;
  /** What is known of a box without decoding it, or null on proof that no cell exists there. */
  survey(box: Box): Survey | null;
  /**
   * Any box within the shape that has a position and fits in memory. Null means that no cell exists, though a tile
   * may have none either. The tile is on the kernel stack: the caller marks before and releases after.
   */
  read(box: Box, restriction?: Restriction): Promise<Tile | null>;
  /** The exact survey of just the cells within a restriction, where a value index has it. */
  surveyWithin?(box: Box, restriction: Restriction): Survey | undefined;
  /** Gives a reader all the cells of a box. Returns false, having given none, where `read` must serve. */
  pile?(box: Box, reader: PileReader): boolean;
  /** The same for the cells within a restriction. The piles may hold others too, and the surveys do not. */
  pileWithin?(box: Box, restriction: Restriction, reader: PileReader): boolean;
}

export interface ThreadContext {
  readonly store: FolderStore;
  /** What one task may allocate. */
  readonly taskBytes: number;
  /** Sent to the statement's counters after each task. */
  readonly counters: Counters;
  /** Throws if the job was cancelled or closed. Each read of a scan or a file calls it; so must other long loops. */
  checkCancelled(): void;
  /** Runs when the job is closed and its last task has ended. */
  onClose(cleanUp: () => void): void;
  /** The operator's tiles and surveys have the columns `wanted`, in that order. By default they have all. */
  open(plan: Plan, wanted?: readonly number[]): Promise<Operator>;
}

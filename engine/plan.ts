import type { CellType } from '../codecs/cell-type.ts';
import type { Column } from '../codecs/column.ts';
import type { FileArrayRef } from '../formats/file-array.ts';
import type { ManifestRef } from '../storage/manifest.ts';
import type { Slab } from './engine.ts';
import type { Expression } from './expression.ts';

/**
 * Every plan yields an array: at each position of `shape` a cell exists or is empty, and one that exists has a value
 * or a null in each column. The engine knows positions, never labels. Rank 0 is one cell; an axis may have length 0.
 * A column that nothing above uses is never computed.
 */
export type Plan = Scan | File | Values | Take | Arrange | Pick | Filter | Project | Join | Aggregate | Window | Over;

interface Layout {
  readonly shape: readonly number[];
  readonly columns: readonly CellType[];
}

/** A stored array, by stored position. Its columns are the manifest's attributes. */
export interface Scan extends Layout {
  readonly kind: 'scan';
  readonly name: string;
  readonly manifest: ManifestRef;
  /** Makes each cell a box of so many positions, with an approximate sum and a count for each attribute. */
  readonly synopsis?: readonly number[];
}

export interface File extends Layout {
  readonly kind: 'file';
  readonly name: string;
  readonly file: FileArrayRef;
}

/** An array in memory, row-major. */
export interface Values extends Layout {
  readonly kind: 'values';
  readonly slab: Slab;
}

/** For each new position, the input's position: in any order, with repeats, or -1 for none. */
export type Selection = Int32Array | { readonly start: number; readonly count: number };

/** Gathers along each axis. `missing` says what a cell becomes where a selection has -1. */
export interface Take extends Layout {
  readonly kind: 'take';
  readonly input: Plan;
  readonly selections: readonly Selection[];
  readonly missing: 'empty' | 'null';
}

/**
 * Reorders, drops and adds axes. `axes` gives the input's axis for each new one, or null for an axis along which the
 * input repeats. An input axis that is left out has length 1.
 */
export interface Arrange extends Layout {
  readonly kind: 'arrange';
  readonly input: Plan;
  readonly axes: readonly (number | null)[];
}

/**
 * Replaces `axes`, which ascend, with one axis of points, which comes last. `positions[i][p]` is point p's position
 * on `axes[i]`. Points that are near in the list are near in the array.
 */
export interface Pick extends Layout {
  readonly kind: 'pick';
  readonly input: Plan;
  readonly axes: readonly number[];
  readonly positions: readonly Int32Array[];
}

/** Empties the cells where the condition is not true. */
export interface Filter extends Layout {
  readonly kind: 'filter';
  readonly input: Plan;
  readonly condition: Expression;
}

export interface Project extends Layout {
  readonly kind: 'project';
  readonly input: Plan;
  readonly expressions: readonly Expression[];
}

/** Two arrays of one shape, cell by cell: the left's columns, then the right's, null where that side is empty. */
export interface Join extends Layout {
  readonly kind: 'join';
  readonly left: Plan;
  readonly right: Plan;
  readonly keep: 'both' | 'left' | 'either';
}

/** One axis of an aggregate's result. Several groups may use the same input axis. */
export type Group =
  | { readonly kind: 'axis'; readonly axis: number }
  /** A group number for each position of `axes` (row-major, ascending), or -1 to leave those cells out. */
  | { readonly kind: 'mapped'; readonly axes: readonly number[]; readonly ids: Int32Array }
  /** The place of the cell's value in `values`, which come from `Engine.distinct`. */
  | { readonly kind: 'value'; readonly expression: Expression; readonly values: Column };

export type MomentFunction = 'avg' | 'var_samp' | 'var_pop' | 'stddev_samp' | 'stddev_pop';

export type PairFunction =
  | 'corr'
  | 'covar_pop'
  | 'covar_samp'
  | `regr_${'count' | 'avgx' | 'avgy' | 'sxx' | 'syy' | 'sxy' | 'slope' | 'intercept' | 'r2'}`;

/**
 * Counts are int8. A sum is int8 over integers and float8 over floats. `min`, `max` and `percentile_disc` keep their
 * operand's type, so they also serve as `bool_and` and `bool_or`. The others take any number and give float8.
 */
export interface AggregateCall {
  readonly name: 'count' | 'sum' | 'min' | 'max' | MomentFunction | PairFunction | `percentile_${'cont' | 'disc'}`;
  /** None for `count(*)`; y, then x, for a pair. */
  readonly operands: readonly Expression[];
  /** Also guards the operands. */
  readonly filter?: Expression;
  readonly distinct?: boolean;
  readonly percentile?: { readonly fraction: number; readonly descending: boolean };
}

/** One axis a group and one column a call. A cell exists where its group has any; with no groups it always does. */
export interface Aggregate extends Layout {
  readonly kind: 'aggregate';
  readonly input: Plan;
  readonly groups: readonly Group[];
  readonly calls: readonly AggregateCall[];
  /** Its cells are read once, by another aggregate, so it may be computed piece by piece where that one runs. */
  readonly partial?: boolean;
}

/** Typed as in `AggregateCall`. `column` is null for `count(*)`. */
export interface WindowCall {
  readonly name: 'count' | 'sum' | 'min' | 'max' | MomentFunction;
  readonly column: number | null;
}

/** Offsets from the cell, both included, with from <= to. Either may be infinite. */
export interface Extent {
  readonly from: number;
  readonly to: number;
}

/** Aggregates over each cell's neighbours. The input's columns, then one a call. The same cells exist. */
export interface Window extends Layout {
  readonly kind: 'window';
  readonly input: Plan;
  /** A periodic extent wraps around its axis, and is no longer than it. */
  readonly extents: readonly (Extent & { readonly periodic: boolean })[];
  readonly calls: readonly WindowCall[];
  readonly minCount: number;
}

export type OverCall =
  | (WindowCall & { readonly frame: Extent })
  /** The value so many rows on (back, if negative), or the cell's own `fallback` column, or null, past the end. */
  | { readonly name: 'offset'; readonly column: number; readonly rows: number; readonly fallback: number | null };

/** SQL's `OVER` along one axis, where offsets count the cells that exist. The input's columns, then one a call. */
export interface Over extends Layout {
  readonly kind: 'over';
  readonly input: Plan;
  readonly axis: number;
  readonly calls: readonly OverCall[];
}

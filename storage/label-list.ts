import { type Cells, cellTypeOf, newCells, type ValueType } from '../codecs/cell-type.ts';
import type { Labels } from '../codecs/column.ts';
import { DatabaseError } from '../codecs/database-error.ts';
import { lazy } from '../codecs/lazy.ts';
import type { FileStore } from './file-store.ts';
import { type LabelPiece, readLabels, writeLabels } from './label-pieces.ts';
import type { AxisOrder, Value } from './schema.ts';
import type { Segment } from './segment.ts';

const LONGEST = 2 ** 31 - 1;

/** What the root page keeps of a list. */
export interface StoredLabels {
  /** 1 if each label is above the one before, -1 if each is below, and 0 otherwise. */
  readonly trend: number;
  readonly pieces: readonly LabelPiece[];
}

/** As PostgreSQL orders numbers: NaN is the highest, and -0 equals 0. */
function compare(a: Value, b: Value): number {
  if (a < b) return -1;
  return a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

function trendOf(values: ArrayLike<Value>, from = 0): number {
  const trend = values.length < 2 ? 1 : compare(values[1], values[0]);
  for (let at = Math.max(2, from); at < values.length; at++) {
    if (compare(values[at], values[at - 1]) !== trend) return 0;
  }
  return trend;
}

/** Distinct values in the order of their arrival: an axis's labels, or a text attribute's dictionary. Immutable. */
export class LabelList {
  readonly labels: () => Labels;
  private positions: Map<Value, number> | null = null;

  private constructor(
    readonly type: ValueType,
    readonly length: number,
    /** Its pieces hold the labels that were there at the last commit. */
    private readonly stored: StoredLabels,
    labels: () => Labels,
  ) {
    this.labels = lazy(labels);
  }

  static read(store: FileStore, type: ValueType, stored: StoredLabels = { trend: 1, pieces: [] }): LabelList {
    const length = stored.pieces.reduce((sum, piece) => sum + piece.count, 0);
    return new LabelList(type, length, stored, () => readLabels(store, type, stored.pieces));
  }

  get pieces(): readonly LabelPiece[] {
    return this.stored.pieces;
  }

  write(segment: Segment): StoredLabels {
    return { trend: this.stored.trend, pieces: writeLabels(segment, this.stored.pieces, this.length, this.labels) };
  }

  /** The positions by ascending label. */
  private readonly ascending = lazy(() => {
    const { values } = this.labels();
    const positions = new Int32Array(this.length).map((_, at) => at);
    if (this.stored.trend !== 0) return this.stored.trend > 0 ? positions : positions.reverse();
    return positions.sort((a, b) => compare(values[a], values[b]));
  });

  private readonly descending = lazy(() => this.ascending().slice().reverse());

  /** The positions in that order, or null where that is 0, 1, 2 and so on. */
  order(order: AxisOrder): Int32Array | null {
    if (order === 'arrival' || this.type === 'text' || this.length < 2) return null;
    if (this.stored.trend === (order === 'ascending' ? 1 : -1)) return null;
    return order === 'ascending' ? this.ascending() : this.descending();
  }

  positionOf(label: Value): number {
    const { values } = this.labels();
    if (this.type === 'text') {
      this.positions ??= new Map((values as string[]).map((text, at) => [text, at]));
      return this.positions.get(label) ?? -1;
    }
    const { trend } = this.stored;
    const sorted = trend === 0 ? this.ascending() : null;
    for (let low = 0, high = this.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const position = sorted ? sorted[middle] : middle;
      const side = compare(values[position], label) * (trend || 1);
      if (side === 0) return position;
      if (side < 0) low = middle + 1;
      else high = middle;
    }
    return -1;
  }

  /** Gives the list with those of `labels` that it lacked, in `order` among themselves, and each label's position. */
  including(labels: ArrayLike<Value>, order: AxisOrder): { list: LabelList; positions: Int32Array } {
    const positions = new Int32Array(labels.length);
    const direction = order === 'arrival' || this.type === 'text' ? 0 : order === 'ascending' ? 1 : -1;
    const trend = this.type === 'text' ? 0 : trendOf(labels);
    if (trend !== 0 && direction !== -trend && this.liesBefore(labels, trend)) {
      for (let at = 0; at < labels.length; at++) positions[at] = this.length + at;
      return { list: labels.length === 0 ? this : this.followedBy(labels), positions };
    }
    // Labels that keep rising, or falling, are distinct, and need no table.
    const seen = trend !== 0 && direction !== -trend ? null : new Map<Value, number>();
    const added: Value[] = [];
    for (let at = 0; at < labels.length; at++) {
      const label = labels[at];
      let position = seen && at > 0 && label === labels[at - 1] ? positions[at - 1] : seen?.get(label);
      if (position === undefined) {
        position = this.length === 0 ? -1 : this.positionOf(label);
        if (position < 0) position = this.length + added.push(label) - 1;
        seen?.set(label, position);
      }
      positions[at] = position;
    }
    if (added.length === 0) return { list: this, positions };
    if (seen && direction !== 0) {
      added.sort((a, b) => direction * compare(a, b));
      const places = new Int32Array(added.length);
      for (const [place, label] of added.entries()) places[(seen.get(label) as number) - this.length] = place;
      for (let at = 0; at < positions.length; at++) {
        if (positions[at] >= this.length) positions[at] = this.length + places[positions[at] - this.length];
      }
    }
    return { list: this.followedBy(added), positions };
  }

  /** Whether labels with that trend are all new, because they carry on from the last one here. */
  private liesBefore(labels: ArrayLike<Value>, trend: number): boolean {
    if (this.length === 0 || labels.length === 0) return true;
    return this.stored.trend === trend && compare(labels[0], this.labels().values[this.length - 1]) === trend;
  }

  private followedBy(added: ArrayLike<Value>): LabelList {
    const { type, pieces } = this;
    const length = this.length + added.length;
    if (length > LONGEST) throw new DatabaseError('54000', `an axis can have at most ${LONGEST} positions`);
    if (type === 'text') {
      const values = (this.labels().values as string[]).concat(added as string[]);
      const list = new LabelList(type, length, { trend: 0, pieces }, () => ({ type, values }));
      // The longer list is the one that will be asked next, so it takes over the table.
      [list.positions, this.positions] = [this.positions, null];
      for (let at = this.length; at < length; at++) list.positions?.set(values[at], at);
      return list;
    }
    const values = newCells(cellTypeOf(type), length);
    values.set(this.labels().values as Cells as never);
    values.set(added as never, this.length);
    const trend = this.stored.trend === 0 ? 0 : trendOf(values, this.length);
    return new LabelList(type, length, { trend, pieces }, () => ({ type, values }) as Labels);
  }
}

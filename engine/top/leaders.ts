import type { SortKey } from '../row-request.ts';

export type Value = number | bigint | null;
/** The sort keys' values, then the columns'. */
export type Row = readonly Value[];
export type Direction = Pick<SortKey, 'descending' | 'nullsFirst'>;

/** Negative if `a` comes first. NaN is above every number. */
function compareValues(a: Value, b: Value, { descending, nullsFirst }: Direction): number {
  if (a === null || b === null) return (Number(a === null) - Number(b === null)) * (nullsFirst ? -1 : 1);
  const order = a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return descending ? -order : order;
}

/** The first rows in an order, of those offered so far. */
export class Leaders {
  private rows: Row[] = [];

  /** `last` is a row that others must beat: there are enough that are no worse. */
  constructor(
    private readonly directions: readonly Direction[],
    private readonly count: number,
    public last: Row | null = null,
  ) {}

  admits(row: Row): boolean {
    return this.last === null || this.compare(row, this.last) < 0;
  }

  offer(rows: readonly Row[]): void {
    const { last } = this;
    for (const row of rows) if (this.admits(row)) this.rows.push(row);
    // Sorting waits for more rows where there are many, so that its cost for a row stays small.
    if (this.rows.length >= (last === null || this.count < 1000 ? this.count : 1.5 * this.count)) this.sorted();
  }

  sorted(): readonly Row[] {
    this.rows = this.rows.sort((a, b) => this.compare(a, b)).slice(0, this.count);
    this.last = this.rows[this.count - 1] ?? this.last;
    return this.rows;
  }

  compare(a: Row, b: Row): number {
    for (let key = 0; key < this.directions.length; key++) {
      const order = compareValues(a[key], b[key], this.directions[key]);
      if (order !== 0) return order;
    }
    return 0;
  }
}

// The methods that Orthant's windows are measured against. Each fills `out` with the result of a square window
// centred on each cell of a square grid, clipped at the edges, on one thread.

export type Aggregate = 'avg' | 'max';
type Method = (grid: Float32Array, side: number, width: number, aggregate: Aggregate, out: Float64Array) => void;

function reach(position: number, width: number, side: number): [number, number] {
  const first = position - (width >> 1);
  return [Math.max(0, first), Math.min(side, first + width)];
}

/** Visits every cell of every window. */
export const naiveWindow: Method = (grid, side, width, aggregate, out) => {
  for (let y = 0; y < side; y++) {
    const [top, bottom] = reach(y, width, side);
    for (let x = 0; x < side; x++) {
      const [left, right] = reach(x, width, side);
      let result = aggregate === 'avg' ? 0 : -Infinity;
      for (let row = top * side; row < bottom * side; row += side) {
        if (aggregate === 'avg') for (let i = row + left; i < row + right; i++) result += grid[i];
        else for (let i = row + left; i < row + right; i++) if (grid[i] > result) result = grid[i];
      }
      out[y * side + x] = aggregate === 'avg' ? result / ((bottom - top) * (right - left)) : result;
    }
  }
};

/** A binary heap of columns, with the column of the greatest unit on top. */
class UnitHeap {
  size = 0;
  readonly columns: Int32Array;

  constructor(private readonly units: Float64Array) {
    this.columns = new Int32Array(units.length);
  }

  push(column: number): void {
    const { columns, units } = this;
    let at = this.size++;
    for (; at > 0 && units[columns[(at - 1) >> 1]] < units[column]; at = (at - 1) >> 1)
      columns[at] = columns[(at - 1) >> 1];
    columns[at] = column;
  }

  pop(): void {
    const { columns, units } = this;
    const moved = columns[--this.size];
    let at = 0;
    for (let child = 1; child < this.size; child = 2 * at + 1) {
      if (child + 1 < this.size && units[columns[child + 1]] > units[columns[child]]) child++;
      if (units[columns[child]] <= units[moved]) break;
      columns[at] = columns[child];
      at = child;
    }
    columns[at] = moved;
  }
}

/**
 * Jiang and Kawashima's method. The window moves along the last axis, and only the column that enters it, a unit, is
 * scanned. A sum adds that unit and subtracts the one that leaves; a maximum keeps the units in a heap.
 */
export const incrementalWindow: Method = (grid, side, width, aggregate, out) => {
  const units = new Float64Array(side);
  const heap = new UnitHeap(units);
  for (let y = 0; y < side; y++) {
    const [top, bottom] = reach(y, width, side);
    let [sum, entered, gone] = [0, 0, 0];
    heap.size = 0;
    for (let x = 0; x < side; x++) {
      const [left, right] = reach(x, width, side);
      for (; entered < right; entered++) {
        let unit = aggregate === 'avg' ? 0 : -Infinity;
        const end = bottom * side;
        if (aggregate === 'avg') for (let i = top * side + entered; i < end; i += side) unit += grid[i];
        else for (let i = top * side + entered; i < end; i += side) if (grid[i] > unit) unit = grid[i];
        units[entered] = unit;
        if (aggregate === 'avg') sum += unit;
        else heap.push(entered);
      }
      if (aggregate === 'avg') for (; gone < left; gone++) sum -= units[gone];
      else while (heap.columns[0] < left) heap.pop();
      out[y * side + x] = aggregate === 'avg' ? sum / ((bottom - top) * (right - left)) : units[heap.columns[0]];
    }
  }
};

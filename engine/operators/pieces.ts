import type { Box } from '../../codecs/column.ts';
import type { Summaries, Summary } from '../../codecs/summary.ts';

/** Some pieces of a row-major grid, by number: the blocks of a chunk, or the chunks of an array. */
export class Pieces {
  count = 0;
  private numbers = new Int32Array(256);

  /** Those that a box touches. The grid has pieces of `steps`, and its first is at `origin`. */
  select({ start, size }: Box, origin: readonly number[], steps: readonly number[], strides: readonly number[]): void {
    let { numbers } = this;
    let count = 1;
    numbers[0] = 0;
    for (let axis = steps.length - 1; axis >= 0; axis--) {
      const from = start[axis] - origin[axis];
      const first = (from / steps[axis]) | 0;
      const along = (((from + size[axis] - 1) / steps[axis]) | 0) - first + 1;
      if (count * along > numbers.length) {
        this.numbers = new Int32Array(2 * count * along);
        this.numbers.set(numbers);
        ({ numbers } = this);
      }
      for (let step = along - 1; step >= 0; step--) {
        const offset = (first + step) * strides[axis];
        for (let i = 0; i < count; i++) numbers[step * count + i] = numbers[i] + offset;
      }
      count *= along;
    }
    this.count = count;
  }

  /** Leaves selected only those for which `test` is true. */
  keep(test: (piece: number) => boolean): number[] {
    const kept: number[] = [];
    for (let i = 0; i < this.count; i++) if (test(this.numbers[i])) kept.push(this.numbers[i]);
    this.numbers.set(kept);
    this.count = kept.length;
    return kept;
  }

  total(counts: Int32Array): number {
    let total = 0;
    for (let i = 0; i < this.count; i++) total += counts[this.numbers[i]];
    return total;
  }

  /** As `mergeSummaries`, but with no object for each piece. */
  merge(summaries: Summaries, integers: boolean): Summary {
    let [count, min, max, sum, lost, magnitude, nan] = [0, Infinity, -Infinity, 0, 0, 0, 0];
    for (let i = 0; i < this.count; i++) {
      const piece = this.numbers[i];
      const part = summaries.sum[piece];
      const next = sum + part;
      count += summaries.count[piece];
      min = Math.min(min, summaries.min[piece]);
      max = Math.max(max, summaries.max[piece]);
      nan |= summaries.nan[piece];
      lost += sum - (next - (next - sum)) + (part - (next - sum));
      sum = next;
      magnitude += Math.abs(part);
    }
    return { count, min, max, sum: magnitude < (integers ? 2 ** 53 : Infinity) ? sum + lost : NaN, nan: nan === 1 };
  }
}

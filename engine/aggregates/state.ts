import { heap } from '../../codecs/kernel-memory.ts';
import { allocateCells } from '../tile.ts';
import type { Planes } from './accumulators.ts';
import type { Accumulator, AccumulatorSet } from './calls.ts';

/** The planes of all an aggregate's accumulators, for one box of its result. */
export class State {
  private readonly planes: Map<Accumulator, Planes>;

  constructor(
    private readonly accumulators: AccumulatorSet,
    readonly numbers: Float64Array,
  ) {
    const stride = numbers.length / accumulators.planes;
    const planeAt = (plane: number): Float64Array => numbers.subarray(plane * stride, (plane + 1) * stride);
    this.planes = new Map(
      accumulators.all.map((one) => [one, Array.from({ length: one.kind.planes }, (_, i) => planeAt(one.plane + i))]),
    );
  }

  /** An empty state in kernel memory. Planes are padded, since kernels touch a few slots past the last. */
  static allocate(accumulators: AccumulatorSet, slots: number): State {
    const count = (Math.ceil(slots / 8) + 1) * 8 * accumulators.planes;
    return new State(accumulators, new Float64Array(heap, allocateCells('float8', count), count).fill(0));
  }

  of(accumulator: Accumulator): Planes {
    return this.planes.get(accumulator) as Planes;
  }

  merge(other: State): void {
    for (const accumulator of this.accumulators.all) {
      const into = this.of(accumulator);
      const from = other.of(accumulator);
      for (let slot = 0; slot < from[0].length; slot++)
        if (from[0][slot] !== 0) accumulator.kind.merge(into, from, slot);
    }
  }
}

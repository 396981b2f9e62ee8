import type { Box } from '../../codecs/column.ts';
import { allocate, heap } from '../../codecs/kernel-memory.ts';
import type { Pass } from './pass.ts';
import { slideKernel } from './window-kernels.ts';

/** Writes how many positions each window of a box has, as int4. That is its count where no cell is null or empty. */
export function writeFullCounts({ start, size }: Box, passes: readonly Pass[], out: number): void {
  new Int32Array(heap, out, 1)[0] = 1;
  for (let axis = size.length - 1, inner = 1; axis >= 0; inner *= size[axis--]) {
    const factors = new Int32Array(heap, allocate(size[axis] * 4), size[axis]).fill(1);
    const pass = passes.find((candidate) => candidate.axis === axis);
    if (pass?.periodic) factors.fill(pass.to - pass.from + 1);
    else if (pass) {
      for (let i = 0, at = start[axis]; i < factors.length; i++, at++) {
        factors[i] = Math.max(0, Math.min(pass.length, at + pass.to + 1) - Math.max(0, at + pass.from));
      }
    }
    slideKernel().spreadCounts(out, inner, factors.byteOffset, factors.length);
  }
}

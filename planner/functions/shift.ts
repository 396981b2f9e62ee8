import { takePlan } from '../grid-operators.ts';
import { sequence } from '../labels/vector.ts';
import { materialise } from './array-value.ts';
import type { ArrayFunction } from './call.ts';

export const shift: ArrayFunction = {
  example: 'shift(ocean, time = 1)',
  arrays: 1,
  async bind(call) {
    const offsets = await call.sizes(call.args);
    const array = await materialise(call.planning, call.array);
    let { plan } = array.grid;
    for (const [axis, offset] of offsets) {
      const length = plan.shape[axis];
      const sources = sequence(length).map((to) => (to - offset >= 0 && to - offset < length ? to - offset : -1));
      plan = takePlan(plan, axis, sources, 'null');
    }
    return { ...array, grid: { ...array.grid, plan } };
  },
};

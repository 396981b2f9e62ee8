import type { Operator, ThreadContext } from '../operator.ts';
import type { Window } from '../plan.ts';
import { extendOperator } from './extend-operator.ts';
import { openOperands } from './open-operands.ts';
import { widthOf } from './pass.ts';
import { WindowCalls } from './window-calls.ts';

export function windowOperator(plan: Window, wanted: readonly number[], context: ThreadContext): Promise<Operator> {
  return extendOperator(plan, wanted, context, async (numbers) => {
    const { input, types, calls } = await openOperands(
      plan.input,
      numbers.map((call) => plan.calls[call]),
      context,
    );
    const window = new WindowCalls(input, { types, calls, extents: plan.extents, minCount: plan.minCount }, context);
    const halos = plan.shape.map(() => 0);
    for (const pass of window.passes) halos[pass.axis] = Math.max(0, widthOf(pass) - 1);
    return { input, halos, bytesFor: (box) => window.bytesFor(box), read: (box, exists) => window.read(box, exists) };
  });
}

import { type Labels, wholeBox } from '../../../codecs/column.ts';
import type { Engine } from '../../../engine/engine.ts';
import type { Plan } from '../../../engine/plan.ts';
import { range } from '../../../engine/tiling/box.ts';
import { bitAt, gatherCells } from '../../../engine/write/rows.ts';
import type { ArrayEdits } from '../../../engine/write/write-array.ts';
import type { ArrayWrite } from '../array-write.ts';

/** Leaves out the positions that have no cell, where their labels would grow the target's axes for nothing. */
export async function trimNewLabels(engine: Engine, write: ArrayWrite, edits: ArrayEdits): Promise<ArrayEdits> {
  const { plan: input } = edits;
  if (isFull(input) && !input.shape.includes(0)) return edits;
  const labels = [...edits.labels];
  const selections = [];
  for (const [axis, count] of input.shape.entries()) {
    const { type, values } = labels[axis];
    let used = range(count);
    if (used.some((at) => write.manifest.dimensions[axis].positionOf(values[at]) < 0)) {
      const groups = [{ kind: 'axis', axis } as const];
      const calls = [{ name: 'count', operands: [] } as const];
      const counts: Plan = { kind: 'aggregate', input, groups, calls, shape: [count], columns: ['int8'] };
      const { exists } = await engine.read(counts, wholeBox([count]), write.run);
      used = used.filter((at) => bitAt(exists, at));
      labels[axis] = { type, values: gatherCells(values as string[], used) } as Labels;
    }
    selections.push(used.length === count ? { start: 0, count } : Int32Array.from(used));
  }
  const shape = labels.map(({ values }) => values.length);
  return {
    ...edits,
    labels,
    plan: { kind: 'take', input, selections, missing: 'empty', shape, columns: input.columns },
  };
}

/** True only on proof that every cell exists. */
function isFull(plan: Plan): boolean {
  if (plan.kind === 'take') {
    return (
      plan.selections.every((chosen) => !(chosen instanceof Int32Array && chosen.includes(-1))) && isFull(plan.input)
    );
  }
  return plan.kind === 'file' || ((plan.kind === 'project' || plan.kind === 'arrange') && isFull(plan.input));
}

import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Selection, Take } from '../plan.ts';
import { type Bounds, loosen, ONLY_NULL } from '../survey.ts';
import { stridesOf } from '../tiling/box.ts';
import { ANYWHERE, type Cuts, cutsWhereChanges, type Grid, pieceAt } from '../tiling/grid.ts';
import { gather, hullOf, keepEntries, type Leg } from './gather.ts';

function selectedCuts(cuts: Cuts, selection: Selection): Cuts {
  if (cuts === ANYWHERE) return cuts;
  if (selection instanceof Int32Array) {
    // Repeats and gaps must not make a piece larger than the input's.
    const longest = cuts instanceof Int32Array ? Infinity : cuts.step;
    return cutsWhereChanges(selection.length, (i) => (selection[i] < 0 ? -1 : pieceAt(cuts, selection[i])), longest);
  }
  const { start, count } = selection;
  if (cuts instanceof Int32Array) return cuts.map((cut) => cut - start).filter((cut) => cut > 0 && cut < count);
  return { step: cuts.step, offset: (cuts.offset + start) % cuts.step };
}

export function positionsOf(selection: Selection, start: number, size: number): Int32Array {
  if (selection instanceof Int32Array) return selection.subarray(start, start + size);
  const positions = new Int32Array(size);
  for (let i = 0; i < size; i++) positions[i] = selection.start + start + i;
  return positions;
}

/** How a box's positions lie in the input box around them: the same, the same with axes reversed, or otherwise. */
type Fit = 'same' | 'reversed' | 'other';

function sourceOf(selections: readonly Selection[], box: Box): Box & { readonly fit: Fit; readonly gaps: boolean } {
  const source = { start: box.start.slice(), size: box.size.slice(), fit: 'same' as Fit, gaps: false };
  for (let axis = 0; axis < selections.length; axis++) {
    const selection = selections[axis];
    if (!(selection instanceof Int32Array)) {
      source.start[axis] += selection.start;
      continue;
    }
    const positions = positionsOf(selection, box.start[axis], box.size[axis]);
    ({ start: source.start[axis], size: source.size[axis] } = hullOf(positions));
    source.gaps ||= positions.includes(-1);
    const steps = (step: number): boolean => positions.every((position, i) => position === positions[0] + i * step);
    if (source.gaps || !steps(1))
      source.fit = !source.gaps && source.fit !== 'other' && steps(-1) ? 'reversed' : 'other';
  }
  return source;
}

export async function takeOperator(plan: Take, wanted: readonly number[], context: ThreadContext): Promise<Operator> {
  const { shape, selections } = plan;
  const input = await context.open(plan.input, wanted);
  const types = wanted.map((column) => plan.columns[column]);
  const nullGaps = plan.missing === 'null';
  const gridOf = (grid: Grid): Grid => grid.map((cuts, axis) => selectedCuts(cuts, selections[axis]));
  const fine = gridOf(input.fine);
  const onlyNulls = { columns: new Array<Bounds>(wanted.length).fill(ONLY_NULL) };
  return {
    shape,
    fine,
    coarse: gridOf(input.coarse).map((cuts, axis) => (input.coarse[axis] === input.fine[axis] ? fine[axis] : cuts)),
    skips: input.skips || (!nullGaps && selections.some((list) => list instanceof Int32Array && list.includes(-1))),
    survey(box) {
      const source = sourceOf(selections, box);
      const survey = cellsOf(source.size) > 0 ? input.survey(source) : null;
      const addsNulls = nullGaps && source.gaps;
      if (survey === null) return addsNulls ? onlyNulls : null;
      return source.fit === 'other' ? loosen(survey, addsNulls) : survey;
    },
    surveyWithin(box, restriction) {
      const source = sourceOf(selections, box);
      return source.fit === 'other' ? undefined : input.surveyWithin?.(source, restriction);
    },
    pileWithin(box, restriction, reader) {
      const source = sourceOf(selections, box);
      return source.fit !== 'other' && (input.pileWithin?.(source, restriction, reader) ?? false);
    },
    async read(box, restriction) {
      const source = sourceOf(selections, box);
      if (source.fit === 'same') return input.read(source, restriction);
      if (cellsOf(source.size) === 0 && !nullGaps) return null;
      const strides = stridesOf(box.size);
      const legs = selections.map((selection, axis): Leg => {
        const positions = positionsOf(selection, box.start[axis], box.size[axis]);
        const leg = { axes: [axis], positions: [positions], targets: positions.map((_, i) => i * strides[axis]) };
        return source.gaps ? keepEntries(leg, (entry) => positions[entry] >= 0) : leg;
      });
      return gather(input, types, legs, cellsOf(box.size), nullGaps && source.gaps);
    },
  };
}

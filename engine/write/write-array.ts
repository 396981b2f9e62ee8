import { CELL_BYTES } from '../../codecs/cell-type.ts';
import { type Box, cellsOf, type Labels } from '../../codecs/column.ts';
import type { Draft } from '../../storage/draft.ts';
import type { Executor, Run } from '../engine.ts';
import type { Expression } from '../expression.ts';
import type { Operator } from '../operator.ts';
import type { Plan, Selection } from '../plan.ts';
import { advance } from '../tiling/box.ts';
import { occupiedBoxes } from '../tiling/boxes.ts';
import { usualStep } from '../tiling/grid.ts';
import { DuplicateCell, NullCell } from './cell-fault.ts';
import type { ChunkToEdit, EditKind } from './edit-job.ts';
import { job, type SlabTask } from './slab-job.ts';

const LARGEST_SLAB = 5 << 20;

export interface AttributeSource {
  /** Over the plan's columns, and of the attribute's cell type. */
  readonly expression: Expression;
  readonly dictionary?: readonly string[];
  readonly required?: boolean;
}

/** The cells of a plan whose axes are the target's. */
export interface ArrayEdits {
  /** Where a cell exists already, `add` fails and `addNew` passes over it. */
  readonly kind: EditKind | 'addNew';
  readonly plan: Plan;
  /** Of the plan's axes. All of them join the target's. */
  readonly labels: readonly Labels[];
  /** One an attribute. A null keeps what is there. */
  readonly values: readonly (AttributeSource | null)[];
}

/** Is told how many of the plan's positions are done. */
export type Progress = (done: number, total: number) => void;

/** Writes an array into a draft without making rows, and gives the number of cells written. */
export async function writeArray(
  executor: Executor,
  draft: Draft,
  edits: ArrayEdits,
  run: Run,
  progress?: Progress,
): Promise<number> {
  const positions = edits.labels.map((labels, axis) => draft.addLabels(axis, labels));
  if (positions.some((along) => along.length === 0)) return 0;
  const origin = positions.map((along) => along.reduce((least, position) => Math.min(least, position)));
  const attributes = edits.values.flatMap((source, attribute) => (source ? [attribute] : []));
  const prepared = await executor.prepare(alignedPlan(draft, edits, positions, origin), run);
  try {
    const { plan, operator } = prepared;
    const layout = draft.layout();
    const budget = executor.taskBytes / 6;
    const steps = slabSteps(operator, layout.chunkShape, Math.min(LARGEST_SLAB, budget / 8));
    const slabCells = cellsOf(steps.map((step, axis) => Math.min(step, plan.shape[axis])));
    const required = attributes.filter((attribute) => edits.values[attribute]?.required);
    const kind = edits.kind === 'addNew' ? 'add' : edits.kind;
    // A later pass could not tell the cells that the first one added from those that it passed over.
    const passes = passesOf(plan, edits.kind === 'addNew' ? Infinity : budget / slabCells);
    const encoder = executor.open(job, { plan, origin, layout, kind, attributes, passes, required }, run);
    const sizes: number[] = [];
    function* tasks(): Generator<SlabTask> {
      const grid = steps.map((step, axis) => ({ step, offset: origin[axis] % step }));
      for (const box of occupiedBoxes(operator, grid)) {
        sizes.push(cellsOf(box.size));
        yield { box, chunks: chunksUnder(draft, layout.chunkShape, origin, box) };
      }
    }
    let [written, done] = [0, 0];
    try {
      for await (const { cells, chunks, nullIn } of encoder.map(tasks())) {
        if (nullIn !== undefined) throw new NullCell(nullIn);
        const met = edits.kind === 'add' && chunks.find(({ firstMet }) => firstMet)?.firstMet;
        if (met) throw new DuplicateCell(met.map((at, axis) => edits.labels[axis].values[positions[axis].indexOf(at)]));
        for (const { coordinates, record } of chunks) await draft.putChunk(coordinates, record);
        written += cells - (edits.kind === 'addNew' ? chunks.reduce((sum, chunk) => sum + chunk.met, 0) : 0);
        done += sizes.shift() ?? 0;
        progress?.(done, cellsOf(plan.shape));
      }
    } finally {
      encoder.close();
    }
    return written;
  } finally {
    prepared.release();
  }
}

/** The new values, laid out by stored position from `origin` on. */
function alignedPlan(draft: Draft, edits: ArrayEdits, positions: readonly Int32Array[], origin: number[]): Plan {
  const expressions = edits.values.flatMap((source, attribute): Expression[] => {
    if (!source?.dictionary) return source ? [source.expression] : [];
    const values = { type: 'int4', values: draft.addStrings(attribute, source.dictionary), valid: null } as const;
    return [{ kind: 'entry', type: 'int4', operand: source.expression, values }];
  });
  const columns = expressions.map(({ type }) => type);
  const input: Plan = { kind: 'project', input: edits.plan, expressions, shape: edits.plan.shape, columns };
  const selections = positions.map((along, axis) => inverse(along, origin[axis]));
  if (!selections.some((selection) => selection instanceof Int32Array)) return input;
  const shape = selections.map((selection) => (selection instanceof Int32Array ? selection.length : selection.count));
  return { kind: 'take', input, selections, missing: 'empty', shape, columns };
}

function inverse(positions: Int32Array, origin: number): Selection {
  if (positions.every((position, at) => position === origin + at)) return { start: 0, count: positions.length };
  const selection = new Int32Array(positions.reduce((most, position) => Math.max(most, position)) - origin + 1).fill(
    -1,
  );
  for (let at = 0; at < positions.length; at++) selection[positions[at] - origin] = at;
  return selection;
}

/** Whole chunks that cover what the source reads at once, so that no piece of a file is decompressed many times. */
function slabSteps({ coarse, shape }: Operator, chunkShape: readonly number[], mostCells: number): number[] {
  const counts = chunkShape.map((step, axis) => Math.ceil(usualStep(coarse[axis], shape[axis]) / step));
  const steps = (): number[] => counts.map((count, axis) => count * chunkShape[axis]);
  while (cellsOf(steps().map((step, axis) => Math.min(step, shape[axis]))) > mostCells || cellsOf(counts) > 4096) {
    const axis = counts.findIndex((count) => count > 1);
    if (axis < 0) break;
    counts[axis] = Math.ceil(counts[axis] / 2);
  }
  return steps();
}

function passesOf({ columns }: Plan, bytesPerCell: number): number[][] {
  const passes: number[][] = [[]];
  let bytes = 0;
  columns.forEach((type, column) => {
    if (bytes > 0 && bytes + CELL_BYTES[type] > bytesPerCell) {
      passes.push([]);
      bytes = 0;
    }
    passes[passes.length - 1].push(column);
    bytes += CELL_BYTES[type];
  });
  return passes;
}

function chunksUnder(draft: Draft, chunkShape: readonly number[], origin: number[], box: Box): ChunkToEdit[] {
  const chunkOf = (position: number, axis: number): number => Math.floor((position + origin[axis]) / chunkShape[axis]);
  const first = box.start.map(chunkOf);
  const counts = box.start.map((start, axis) => chunkOf(start + box.size[axis] - 1, axis) - first[axis] + 1);
  const index = counts.map(() => 0);
  const chunks: ChunkToEdit[] = [];
  do {
    const coordinates = index.map((at, axis) => first[axis] + at);
    chunks.push({ coordinates, old: draft.recordAt(coordinates) });
  } while (advance(index, counts));
  return chunks;
}

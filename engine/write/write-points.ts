import type { Draft } from '../../storage/draft.ts';
import type { Value } from '../../storage/schema.ts';
import type { Executor, Run } from '../engine.ts';
import { DuplicateCell } from './cell-fault.ts';
import { type EditKind, type EditTask, job } from './edit-job.ts';
import { groupByChunk } from './group-by-chunk.ts';
import { placeLabels } from './place-labels.ts';
import { gatherCells, gatherValues, rowAt, type Values, valueAt } from './rows.ts';

const TASK_POINTS = 1 << 17;
const TASK_CHUNKS = 32;

/** Cells by their labels. An `add` fails where one exists already. */
export interface CellEdits {
  readonly kind: EditKind;
  /** One a dimension, without nulls. */
  readonly labels: readonly Values[];
  /** One an attribute. A null keeps what is there. */
  readonly values: readonly (Values | null)[];
}

/** Writes cells into a draft, on the workers. */
export async function writePoints(executor: Executor, draft: Draft, edits: CellEdits, run: Run): Promise<void> {
  const positions: Int32Array[] = [];
  for (const [axis, labels] of edits.labels.entries())
    positions.push(await placeLabels(draft, axis, labels, run.signal));
  const columns = edits.values.map((values, attribute) => values && indexStrings(draft, attribute, values));
  const layout = draft.layout();
  const { coordinates, order, starts } = await groupByChunk(positions, layout.chunkShape, run.signal);

  function* tasks(): Generator<EditTask> {
    for (let first = 0, end = 1; first < coordinates.length; first = end++) {
      while (end < coordinates.length && end - first < TASK_CHUNKS && starts[end] - starts[first] < TASK_POINTS) end++;
      const points = order.subarray(starts[first], starts[end]);
      const offset = starts[first];
      yield {
        chunks: coordinates.slice(first, end).map((at) => ({ coordinates: at, old: draft.recordAt(at) })),
        change: {
          kind: edits.kind,
          starts: starts.slice(first, end + 1).map((start) => start - offset),
          positions: positions.map((along) => gatherCells(along, points)),
          columns: columns.map((values) => values && gatherValues(values, points)),
        },
      };
    }
  }

  const encoder = executor.open(job, layout, run);
  try {
    for await (const chunks of encoder.map(tasks())) {
      for (const { coordinates: at, record, firstMet } of chunks) {
        if (edits.kind === 'add' && firstMet) {
          const row = positions[0].findIndex((_, i) => positions.every((along, axis) => along[i] === firstMet[axis]));
          throw new DuplicateCell(rowAt(edits.labels, row) as Value[]);
        }
        await draft.putChunk(at, record);
      }
    }
  } finally {
    encoder.close();
  }
}

function indexStrings(draft: Draft, attribute: number, values: Values): Values {
  if (!Array.isArray(values.cells)) return values;
  // A null's placeholder must not reach the dictionary.
  const some = values.cells.find((_, row) => valueAt(values, row) !== null);
  const strings = values.cells.map((text, row) => (values.nulls?.[row] ? (some ?? '') : text));
  const cells = some === undefined ? new Int32Array(strings.length) : draft.addStrings(attribute, strings);
  return { type: 'int4', cells, nulls: values.nulls };
}

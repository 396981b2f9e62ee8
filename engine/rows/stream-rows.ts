import { type Box, cellsOf, wholeBox } from '../../codecs/column.ts';
import type { Executor, Run } from '../engine.ts';
import type { Expression } from '../expression.ts';
import type { Operator } from '../operator.ts';
import type { Plan } from '../plan.ts';
import type { Job } from '../pool/job.ts';
import type { RowBatch, RowEncoding, RowRequest } from '../row-request.ts';
import { LARGEST_TILE } from '../tiling/boxes.ts';
import { isLight } from '../tiling/light-plans.ts';
import { keepSpares, recyclable, takeSpares } from './batch-buffers.ts';
import { BoxCutter, type Cutting, isCheapInOrder } from './box-cutter.ts';
import { type RowOutput, type RowTask, job as rowJob, TASK_BYTES } from './row-job.ts';
import type { PrintedColumn } from './row-printer.ts';

/** The positions of a first task under a small limit, and without one. */
const FEW_CELLS = 256;
const FIRST_CELLS = 16_384;
const NANOSECONDS_PER_FIELD = 30;

/** Labels stay out of the plan, so that each is printed once for a tile and not once for a row. */
function splitColumns(
  { plan: input, columns }: RowRequest,
  bits: readonly boolean[] = [],
): { plan: Plan; columns: PrintedColumn[] } {
  const expressions: Expression[] = [];
  const printed: PrintedColumn[] = [];
  for (let at = 0; at < columns.length; at++) {
    const { expression, type, dictionary, quotient } = columns[at];
    if (quotient) {
      printed.push({ type, quotient, source: expressions.length });
      expressions.push(expression, columns[++at].expression, columns[++at].expression);
      continue;
    }
    const source =
      expression.kind === 'lookup' && expression.axes.length === 1 && expression.values.valid === null
        ? { axis: expression.axes[0], labels: expression.values.values }
        : expressions.push(expression) - 1;
    printed.push({ type: bits[printed.length] ? (type === 'float4' ? 'int4' : 'int8') : type, dictionary, source });
  }
  const types = expressions.map((expression) => expression.type);
  return { plan: { kind: 'project', input, expressions, shape: input.shape, columns: types }, columns: printed };
}

function positionsOf(boxes: readonly Box[]): number {
  return boxes.reduce((sum, box) => sum + cellsOf(box.size), 0);
}

function firstRows({ bytes }: RowBatch, rows: number): RowBatch {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = 0;
  for (let row = 0; row < rows; row++) end += 1 + view.getInt32(end + 1);
  return { bytes: bytes.subarray(0, end), rows };
}

/**
 * Tasks start small and alone, so that the first rows come at once and a reader who stops early has cost little. They
 * then grow until each prints about half of `TASK_BYTES`, and run on all threads.
 */
async function* runTasks(
  executor: Executor,
  job: Job<RowTask, RowOutput>,
  operator: Operator,
  request: RowRequest,
): AsyncGenerator<RowBatch> {
  let skip = request.offset;
  let most = request.limit ?? Infinity;
  const largest = Math.ceil(executor.taskBytes / 8 / (8 + 12 * request.columns.length));
  const ordered = request.order !== 'any' || isCheapInOrder(operator, largest);
  const cutter = new BoxCutter(operator, [wholeBox(operator.shape)]);
  const dropSkipped = (box: Box): boolean => {
    const cells = operator.survey(box)?.exact?.cells ?? Infinity;
    if (cells > skip) return false;
    skip -= cells;
    return true;
  };

  const queue: { readonly task: RowTask; readonly output: Promise<RowOutput> }[] = [];
  let bytesPerCell = 0;
  const begin = (boxes: readonly Box[], cutting: Cutting): (typeof queue)[number] => {
    const spares = takeSpares(Math.min(TASK_BYTES, positionsOf(boxes) * bytesPerCell));
    const task = { boxes, cutting, skip, most, spares };
    return { task, output: job.run(task, spares) };
  };
  let cells = Math.min(Math.max(most, FEW_CELLS), FIRST_CELLS);
  let ahead = most === Infinity ? executor.threads : 1;
  let slack = most === Infinity ? largest : cells;
  while (most > 0) {
    // A task must know how many rows to skip, so until the offset is reached they run one at a time.
    while (queue.length < (skip > 0 ? 1 : ahead)) {
      const cutting = { ordered, largest: Math.min(slack, largest) };
      const box = cutter.next(cells, cutting, skip > 0 ? dropSkipped : undefined);
      if (box === null) break;
      queue.push(begin([box], cutting));
    }
    const next = queue.shift();
    if (next === undefined) return;
    const { batches, spares, skipped, rest } = await next.output;
    keepSpares(spares);
    skip -= skipped;
    let bytes = 0;
    for (const batch of batches) {
      if (most === 0) return;
      bytes += batch.bytes.length;
      const kept = batch.rows > most ? firstRows(batch, most) : batch;
      most -= kept.rows;
      yield recyclable(kept);
    }
    if (rest.length > 0 && most > 0) queue.unshift(begin(rest, next.task.cutting));
    const positions = positionsOf(next.task.boxes) - positionsOf(rest);
    bytesPerCell = bytes / positions;
    cells = Math.max(FEW_CELLS, Math.min(cells * 8, TASK_BYTES / 2 / bytesPerCell, LARGEST_TILE));
    slack *= 8;
    ahead = Math.min(ahead + 1, positions * 4 > largest ? executor.threads + 1 : executor.threads * 2);
  }
}

/** `Engine.rows`, for a request without sort keys. */
export async function* streamRows(
  executor: Executor,
  request: RowRequest,
  encoding: RowEncoding,
  run: Run,
): AsyncGenerator<RowBatch> {
  if (request.limit === 0) return;
  const { plan, columns } = splitColumns(request, encoding.kind === 'dataRow' ? encoding.bits : []);
  const prepared = await executor.prepare(plan, run);
  let job: Job<RowTask, RowOutput> | undefined;
  try {
    const light = isLight(prepared.plan, NANOSECONDS_PER_FIELD * columns.length, executor.store);
    job = executor[light ? 'openLocal' : 'open'](rowJob, { plan: prepared.plan, columns, encoding }, run);
    yield* runTasks(executor, job, prepared.operator, request);
  } finally {
    job?.close();
    prepared.release();
  }
}

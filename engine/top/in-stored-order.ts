import { cellsOf } from '../../codecs/column.ts';

// A sparse array whose labels arrived out of order has cells in nearly every box of its sorted order, as far as
// summaries can tell. Its rows are read as they are stored, and sorted afterwards where their order matters.
import type { FileStore } from '../../storage/file-store.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import type { Expression } from '../expression.ts';
import { hasSample } from '../expressions/walk.ts';
import { positionsOf } from '../operators/take-operator.ts';
import { optimise } from '../optimizer/optimise.ts';
import { inputsOf } from '../optimizer/plans.ts';
import { pushTake } from '../optimizer/push-take.ts';
import { storedOrderOf } from '../optimizer/read-in-stored-order.ts';
import { selectLookups } from '../optimizer/selections.ts';
import type { Plan } from '../plan.ts';
import type { RowRequest, SortKey } from '../row-request.ts';

const POSITIONS_PER_CELL = 256;
const MOST_SORTED_ROWS = 1_000_000;

function storedCells(plan: Plan, store: FileStore): number {
  if (plan.kind === 'scan') return readManifest(store, plan.manifest).cells;
  const inputs = inputsOf(plan);
  return inputs.length === 1 ? storedCells(inputs[0], store) : Infinity;
}

export function inStoredOrder(request: RowRequest, store: FileStore): RowRequest {
  const { order, columns, offset, limit } = request;
  const { shape } = request.plan;
  const cells = storedCells(request.plan, store);
  if (cells * POSITIONS_PER_CELL > cellsOf(shape)) return request;
  if (order === 'positions' && Math.min(cells, offset + (limit ?? Infinity)) > MOST_SORTED_ROWS) return request;
  const keys = typeof order === 'string' ? [] : order;
  const plan = optimise(request.plan);
  const orders = hasSample([...keys, ...columns].map(({ expression }) => expression)) ? null : storedOrderOf(plan);
  if (orders === null) return request;
  const select = selectLookups(shape, orders);
  const byPosition = orders.map((list, axis): SortKey => {
    const values = { type: 'int4', values: positionsOf(list, 0, shape[axis]), valid: null } as const;
    const expression: Expression = { kind: 'lookup', type: 'int4', axes: [axis], values };
    return { expression, descending: false, nullsFirst: false };
  });
  return {
    ...request,
    plan: pushTake(plan, orders, 'empty'),
    columns: columns.map((column) => ({ ...column, expression: select(column.expression) })),
    order:
      order === 'any'
        ? order
        : order === 'positions'
          ? byPosition
          : keys.map((key) => ({ ...key, expression: select(key.expression) })),
  };
}

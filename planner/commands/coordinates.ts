import { timingSafeEqual } from 'node:crypto';
import { cellTypeOf } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import type { Expression } from '../../engine/expression.ts';
import type { RowColumn, RowRequest } from '../../engine/row-request.ts';
import { gatherCells } from '../../engine/write/rows.ts';
import { calendarOf, trueLabel } from '../../formats/cf/true-label.ts';
import type { Dimension } from '../../storage/manifest.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import type { Fragment } from '../context.ts';
import type { Services } from '../services.ts';

const TICKET = /^(labels_(\d+)_(\w+))_([\da-f]{64})$/;

/** The rows of `mda.coordinates` for one axis, if the ticket is one that `mda_private.labels` signed. */
export function coordinatesFragment({ catalog, store, engine }: Services, ticket: string): Fragment | null {
  const [, request, axis, pieces, proof] = TICKET.exec(ticket) ?? [];
  if (!request || !timingSafeEqual(catalog.signer.proofOf(request), Buffer.from(proof, 'hex'))) return null;
  const ref = pieces.split('_').map((piece) => catalog.refs.unseal(Buffer.from(piece, 'hex')));
  const dimension = readManifest(store, ref.join('')).dimensions[Number(axis)];
  const rows: RowRequest = {
    plan: { kind: 'values', slab: { columns: [], exists: null }, shape: [dimension.length], columns: [] },
    columns: columnsOf(dimension),
    order: 'positions',
    offset: 0,
    limit: null,
  };
  return {
    columns: ['position', 'value', 'true_label'].map((name) => ({ name, type: 'text' })),
    estimatedRows: dimension.length,
    rows: (encoding, signal) =>
      engine.rows(rows, encoding, { signal, counters: { total: 0, summarised: 0, decoded: 0 } }),
  };
}

function columnsOf(dimension: Dimension): RowColumn[] {
  const lookup = (values: Column): Expression => ({ kind: 'lookup', type: values.type, axes: [0], values });
  const places = Int32Array.from({ length: dimension.length }, (_, place) => place);
  const place = lookup({ type: 'int4', values: places, valid: null });
  const order = dimension.order() ?? places;
  const texts = (dictionary: string[]): RowColumn => ({ type: 'text', expression: place, dictionary });
  const none: RowColumn = { type: 'int4', expression: { kind: 'constant', type: 'int4', value: null } };
  const { type, values } = dimension.labels();
  if (type === 'text') return [{ type: 'int4', expression: place }, texts(Array.from(order, (at) => values[at])), none];
  const labels = gatherCells(values, order);
  const spelled = type === 'timestamp' && calendarOf(dimension.metadata);
  return [
    { type: 'int4', expression: place },
    { type, expression: lookup({ type: cellTypeOf(type), values: labels, valid: null }) },
    spelled ? texts(Array.from(labels as BigInt64Array, (label) => trueLabel(dimension.metadata, label) ?? '')) : none,
  ];
}

import { timingSafeEqual } from 'node:crypto';
import type { RowColumn, RowRequest } from '../../engine/row-request.ts';
import { calendarOf, trueLabel } from '../../formats/cf/true-label.ts';
import type { Dimension } from '../../storage/manifest.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import type { Fragment } from '../context.ts';
import { sequence } from '../labels/vector.ts';
import type { Services } from '../services.ts';
import { labelColumn, labelsInOrder } from './axis-labels.ts';
import { uncountedRun } from './uncounted-run.ts';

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
    rows: (encoding, signal) => engine.rows(rows, encoding, uncountedRun(signal)),
  };
}

function columnsOf(dimension: Dimension): RowColumn[] {
  const labels = labelsInOrder(dimension);
  const spelled: RowColumn =
    labels.type === 'timestamp' && calendarOf(dimension.metadata)
      ? labelColumn(
          {
            type: 'text',
            values: Array.from(labels.values as BigInt64Array, (label) => trueLabel(dimension.metadata, label) ?? ''),
          },
          0,
        )
      : { type: 'int4', expression: { kind: 'constant', type: 'int4', value: null } };
  return [labelColumn({ type: 'int4', values: sequence(dimension.length) }, 0), labelColumn(labels, 0), spelled];
}

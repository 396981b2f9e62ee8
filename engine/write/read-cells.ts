import { cellTypeOf } from '../../codecs/cell-type.ts';
import { wholeBox } from '../../codecs/column.ts';
import type { Manifest } from '../../storage/manifest.ts';
import type { Value } from '../../storage/schema.ts';
import { readCell } from '../../storage/write-cells.ts';
import type { Engine, Run } from '../engine.ts';
import type { Plan, Scan } from '../plan.ts';
import { range } from '../tiling/box.ts';
import { FEW_CELLS } from './cell-writer.ts';
import { groupByChunk } from './group-by-chunk.ts';
import { bitAt, gatherCells, rowAt, type Values, valuesOf, valuesOfColumn } from './rows.ts';

export interface FoundCells {
  /** The rows whose cell exists, ascending. */
  readonly rows: readonly number[];
  /** The attributes of those cells. */
  readonly values: readonly Values[];
}

export function scanOf({ ref, shape, attributes }: Manifest, name = ''): Scan {
  return { kind: 'scan', name, manifest: ref, shape, columns: attributes.map(({ type }) => cellTypeOf(type)) };
}

/** Looks cells up by their labels, which hold no null. */
export async function readCells(
  engine: Engine,
  manifest: Manifest,
  labels: readonly Values[],
  run: Run,
): Promise<FoundCells> {
  const all = range(labels[0].cells.length);
  if (all.length <= FEW_CELLS) {
    const cells = all.map((row) => readCell(manifest, rowAt(labels, row) as Value[]));
    const rows = all.filter((row) => cells[row]);
    const valuesAt = (attribute: number): (Value | null)[] => rows.map((row) => cells[row]?.[attribute] ?? null);
    return { rows, values: manifest.attributes.map(({ type }, attribute) => valuesOf(type, valuesAt(attribute))) };
  }
  const found = manifest.dimensions.map((dimension, axis) =>
    Int32Array.from(all, (row) => dimension.positionOf(labels[axis].cells[row])),
  );
  const inside = all.filter((row) => found.every((along) => along[row] >= 0));
  if (inside.length === 0) return { rows: [], values: manifest.attributes.map(({ type }) => valuesOf(type, [])) };
  const positions = found.map((along) => gatherCells(along, inside));
  const { order } = await groupByChunk(positions, manifest.chunkShape, run.signal);
  const input = scanOf(manifest);
  const plan: Plan = {
    kind: 'pick',
    input,
    axes: range(positions.length),
    positions: positions.map((along) => gatherCells(along, order)),
    shape: [order.length],
    columns: input.columns,
  };
  const { exists, columns } = await engine.read(plan, wholeBox(plan.shape), run);
  const points = range(order.length)
    .filter((point) => bitAt(exists, point))
    .sort((a, b) => order[a] - order[b]);
  return {
    rows: points.map((point) => inside[order[point]]),
    values: manifest.attributes.map((attribute, at) =>
      valuesOfColumn(attribute.type, columns[at], attribute.type === 'text' ? attribute.dictionary() : [], points),
    ),
  };
}

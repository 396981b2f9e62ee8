import { cellTypeOf, type ValueType } from '../codecs/cell-type.ts';
import type { Root } from './array-state.ts';
import type { Value } from './schema.ts';

export interface CellChange {
  readonly labels: readonly Value[];
  /** One an attribute, or null to remove the cell. */
  readonly values: readonly (Value | null)[] | null;
}

type Written = number | string | null;

function toJson(value: Value | null): Written {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'number') return value;
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? value : String(value);
}

function fromJson(written: Written, type: ValueType): Value | null {
  if (written === null || type === 'text') return written;
  if (cellTypeOf(type) === 'int8') return BigInt(written);
  return type === 'float4' ? Math.fround(Number(written)) : Number(written);
}

/** One line of ASCII, so that no client encoding alters it: the labels, then the values, or a minus sign first. */
export function writeCellLine({ labels, values }: CellChange): string {
  const json = JSON.stringify([...labels, ...(values ?? [])].map(toJson));
  const escaped = json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return values ? escaped : `-${escaped}`;
}

export function readCellLine(line: string, { dimensions, attributes }: Root): CellChange {
  const removes = line.startsWith('-');
  const written = JSON.parse(removes ? line.slice(1) : line) as Written[];
  return {
    labels: dimensions.map(({ schema }, axis) => fromJson(written[axis], schema.type) as Value),
    values: removes ? null : attributes.map(({ schema }, at) => fromJson(written[dimensions.length + at], schema.type)),
  };
}

/** Equal for labels that name the same cell. */
export function cellKey(labels: readonly Value[]): string {
  return labels.join('\0');
}

import { type CellType, cellTypeOf, newCells, type ValueType } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';

/** Types that cells can hold are numbers, or bigints for 64 bits. Any other type is kept as its text. */
export type Scalar = number | bigint | string | null;

/** Values of one SQL type, of any type that the host has. */
export interface Vector {
  /** As SQL; a `ValueType` goes by that name. */
  readonly type: string;
  readonly values: ArrayLike<Scalar>;
}

export type HeldType = Exclude<ValueType, 'text'>;

const TYPES_BY_OID: Readonly<Record<number, ValueType | 'numeric'>> = {
  16: 'bool',
  21: 'int2',
  23: 'int4',
  20: 'int8',
  700: 'float4',
  701: 'float8',
  1082: 'date',
  1114: 'timestamp',
  1184: 'timestamptz',
  25: 'text',
  1700: 'numeric',
};

export const HELD_OIDS: readonly number[] = Object.keys(TYPES_BY_OID)
  .map(Number)
  .filter((oid) => oid !== 25 && oid !== 1700);
const HELD = new Set<string>(HELD_OIDS.map((oid) => TYPES_BY_OID[oid]));

export function typeOfOid(oid: number): ValueType | 'numeric' | undefined {
  return TYPES_BY_OID[oid];
}

/** Whether a cell can hold a value of this type directly. */
export function isHeld(type: string): type is HeldType {
  return HELD.has(type);
}

export function isInteger(type: string): type is 'int2' | 'int4' | 'int8' {
  return type === 'int2' || type === 'int4' || type === 'int8';
}

export function isFloat(type: string): type is 'float4' | 'float8' {
  return type === 'float4' || type === 'float8';
}

/** The values at `positions`, and null for -1. */
export function gather(vector: Vector, positions: Int32Array | readonly number[]): Vector {
  const { type, values } = vector;
  if (isHeld(type) && ArrayBuffer.isView(values) && !positions.includes(-1)) {
    const cells = newCells(cellTypeOf(type), positions.length);
    for (let index = 0; index < cells.length; index++) cells[index] = values[positions[index]] as number | bigint;
    return { type, values: cells };
  }
  return { type, values: Array.from(positions, (position) => (position < 0 ? null : values[position])) };
}

export function columnOf(type: CellType, scalars: ArrayLike<Scalar>): Column {
  if (ArrayBuffer.isView(scalars) && scalars.constructor === newCells(type, 0).constructor) {
    return { type, values: scalars as unknown as Column['values'], valid: null };
  }
  const values = newCells(type, scalars.length);
  const valid = new Uint8Array(Math.ceil(scalars.length / 8));
  let nulls = false;
  for (let index = 0; index < scalars.length; index++) {
    const scalar = scalars[index];
    if (scalar === null) nulls = true;
    else {
      values[index] = type === 'int8' ? BigInt(scalar) : Number(scalar);
      valid[index >> 3] |= 1 << (index & 7);
    }
  }
  return { type, values, valid: nulls ? valid : null };
}

export function heldColumn(type: HeldType, scalars: ArrayLike<Scalar>): Column {
  return columnOf(cellTypeOf(type), scalars);
}

export function scalarsOf({ values, valid }: Column): ArrayLike<Scalar> {
  if (!valid) return values;
  return Array.from({ length: values.length }, (_, index) =>
    (valid[index >> 3] >> (index & 7)) & 1 ? values[index] : null,
  );
}

/** PostgreSQL's order of numbers: NaN equals itself and is above everything. */
export function compareNumbers(left: number | bigint, right: number | bigint): number {
  if (left < right) return -1;
  if (left > right) return 1;
  return Number(Number.isNaN(left)) - Number(Number.isNaN(right));
}

const directions = new WeakMap<object, number>();

/** 1 where numbers strictly ascend, -1 where they strictly descend, and 0 otherwise or with a null or a NaN. */
export function directionOf(values: ArrayLike<Scalar>): number {
  let direction = directions.get(values);
  if (direction === undefined) {
    const numbers = values as ArrayLike<number | null>;
    direction = Number(numbers[1]) < Number(numbers[0]) ? -1 : 1;
    for (let index = 0; index < numbers.length && direction !== 0; index++) {
      const [before, value] = [numbers[index - 1] as number, numbers[index]];
      if (value === null || Number.isNaN(value) || (index > 0 && !(direction > 0 ? before < value : before > value)))
        direction = 0;
    }
    directions.set(values, direction);
  }
  return direction;
}

export function sequence(length: number, start = 0): Int32Array {
  const positions = new Int32Array(length);
  for (let index = 0; index < length; index++) positions[index] = start + index;
  return positions;
}

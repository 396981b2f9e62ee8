/** How a cell is held in memory. A bool is one byte, 0 or 1. */
export type CellType = 'bool' | 'int2' | 'int4' | 'int8' | 'float4' | 'float8';

/**
 * The SQL type of a dimension or an attribute. As in PostgreSQL, a date counts days and a timestamp microseconds
 * from 2000-01-01. A text attribute's cells are indexes into its dictionary.
 */
export type ValueType = CellType | 'date' | 'timestamp' | 'timestamptz' | 'text';

export type Cells = Uint8Array | Int16Array | Int32Array | BigInt64Array | Float32Array | Float64Array;

export const CELL_BYTES: Readonly<Record<CellType, number>> = {
  bool: 1,
  int2: 2,
  int4: 4,
  int8: 8,
  float4: 4,
  float8: 8,
};

const CELL_ARRAYS: Readonly<Record<CellType, new (buffer: ArrayBufferLike, offset: number, count: number) => Cells>> = {
  bool: Uint8Array,
  int2: Int16Array,
  int4: Int32Array,
  int8: BigInt64Array,
  float4: Float32Array,
  float8: Float64Array,
};

export function cellTypeOf(type: ValueType): CellType {
  if (type === 'date' || type === 'text') return 'int4';
  return type === 'timestamp' || type === 'timestamptz' ? 'int8' : type;
}

export function viewCells(type: CellType, buffer: ArrayBufferLike, byteOffset: number, count: number): Cells {
  return new CELL_ARRAYS[type](buffer, byteOffset, count);
}

export function newCells(type: CellType, count: number): Cells {
  return viewCells(type, new ArrayBuffer(count * CELL_BYTES[type]), 0, count);
}

export function isFloat(type: CellType): boolean {
  return type === 'float4' || type === 'float8';
}

export function bytesOf(cells: ArrayBufferView): Uint8Array {
  return new Uint8Array(cells.buffer, cells.byteOffset, cells.byteLength);
}

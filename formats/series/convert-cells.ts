import { type Cells, type CellType, newCells, type ValueType } from '../../codecs/cell-type.ts';

const NUMBERS: readonly ValueType[] = ['int2', 'int4', 'int8', 'float4', 'float8'];

/** The type that holds the values of all these, or null if they have none in common. */
export function commonType<Type extends ValueType>(types: readonly Type[]): Type | 'float8' | null {
  if (types.every((type) => type === types[0])) return types[0];
  if (!types.every((type) => NUMBERS.includes(type))) return null;
  if (types.some((type) => type.startsWith('float'))) return 'float8';
  return types.reduce((widest, type) => (NUMBERS.indexOf(type) > NUMBERS.indexOf(widest) ? type : widest));
}

export function convertCells(values: ArrayLike<number | bigint>, type: CellType): Cells {
  const converted = newCells(type, values.length);
  for (let index = 0; index < values.length; index++) {
    converted[index] = type === 'int8' ? BigInt(values[index]) : Number(values[index]);
  }
  return converted;
}

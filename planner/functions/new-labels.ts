/** How many labels one call may make for an axis. */
export const MOST_NEW_LABELS = 10_000_000;

/** A number as a label of an integer or floating-point type. */
export function numberLabel(type: string, value: number): number | bigint {
  return type === 'int8' ? BigInt(value) : type === 'float4' ? Math.fround(value) : value;
}

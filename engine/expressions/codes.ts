// The numbers by which kernels know faults. engine/kernels/shared/codes.ts has the same list.
import type { CellType } from '../../codecs/cell-type.ts';
import { DatabaseError } from '../../codecs/database-error.ts';

export const OUT_OF_RANGE = 1;
export const OVERFLOW = 2;
export const NEGATIVE_ROOT = 5;

const INTEGER_NAMES: Partial<Record<CellType, string>> = { int2: 'smallint', int4: 'integer', int8: 'bigint' };

const FAULTS: Readonly<Record<number, readonly [code: string, message: string]>> = {
  2: ['22003', 'value out of range: overflow'],
  3: ['22003', 'value out of range: underflow'],
  4: ['22012', 'division by zero'],
  5: ['2201F', 'cannot take square root of a negative number'],
  6: ['2201E', 'cannot take logarithm of zero'],
  7: ['2201E', 'cannot take logarithm of a negative number'],
  8: ['2201F', 'zero raised to a negative power is undefined'],
  9: ['2201F', 'a negative number raised to a non-integer power yields a complex result'],
  10: ['22003', 'input is out of range'],
};

/** Throws PostgreSQL's error for a kernel's fault, if there is one. `type` is the result's. */
export function raise(fault: number, type: CellType): void {
  if (fault === OUT_OF_RANGE) throw new DatabaseError('22003', `${INTEGER_NAMES[type]} out of range`);
  if (fault !== 0) throw new DatabaseError(...FAULTS[fault]);
}

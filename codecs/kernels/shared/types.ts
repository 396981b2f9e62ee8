// The numbers of TYPE_CODES in cell-kernels.ts.
export const BOOL = 0;
export const INT2 = 1;
export const INT4 = 2;
export const INT8 = 3;
export const FLOAT4 = 4;
export const FLOAT8 = 5;

// A decoder hands a block's keys on as lanes: a header, then one unsigned integer a cell. Shifted left and added
// to the base, that is the key.
export const LANES_BASE: usize = 0;
export const LANES_BYTES: usize = 8;
export const LANES_SHIFT: usize = 12;
export const LANES_DATA: usize = 64;

export class Bits {
  /** A mask at address 0 has every bit set. */
  @inline static has(mask: usize, at: i32): bool {
    return mask === 0 || ((load<u8>(mask + <usize>(at >>> 3)) >>> (<u8>at & 7)) & 1) !== 0;
  }
}

export class Cell {
  @inline static get<T>(cells: usize, at: i32): T {
    return load<T>(cells + <usize>at * sizeof<T>());
  }

  @inline static set<T>(cells: usize, at: i32, value: T): void {
    store<T>(cells + <usize>at * sizeof<T>(), value);
  }
}

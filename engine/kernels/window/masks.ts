/** A mask of 0 has every bit set. */
export class Masks {
  @inline static word(mask: usize, cell: i32): u64 {
    return mask === 0 ? u64.MAX_VALUE : load<u64>(mask + (cell >> 3));
  }

  @inline static has(mask: usize, cell: i32): bool {
    return mask === 0 || ((load<u8>(mask + (cell >> 3)) >> u8(cell & 7)) & 1) !== 0;
  }

  @inline static set(mask: usize, cell: i32, bit: bool): void {
    store<u8>(mask + (cell >> 3), load<u8>(mask + (cell >> 3)) | (u8(bit) << u8(cell & 7)));
  }
}

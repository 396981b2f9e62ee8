import type { BinaryFile } from '../bytes/binary-file.ts';

const SIGNATURE = '\x89HDF\r\n\x1a\n';

/** Where the superblock is: at 0, or after a user's block of 512 bytes, 1024, and so on. */
export function hdf5Start(file: BinaryFile): number | null {
  for (let start = 0; start < file.size; start = Math.max(512, start * 2)) {
    if (file.peek(start, 8).toString('latin1') === SIGNATURE) return start;
  }
  return null;
}

/** Reads the structures of a file whose addresses and lengths take eight bytes, as nearly all do. */
export class AddressSpace {
  private constructor(
    readonly file: BinaryFile,
    readonly base: number,
  ) {}

  static of(file: BinaryFile): AddressSpace | null {
    const base = hdf5Start(file) ?? 0;
    const block = file.read(base, 48);
    const version = block[8];
    const sizes = version < 2 ? 13 : 9;
    if (block[sizes] !== 8 || block[sizes + 1] !== 8) return null;
    const end = version < 2 ? 40 + 4 * version : 28;
    file.require(0, Number(file.read(base + end, 8).readBigUInt64LE()));
    return new AddressSpace(file, base);
  }

  read(address: number, length: number): Buffer {
    return this.file.read(this.base + address, length);
  }
}

/** Null for the undefined address, which stands for storage that was never allocated. */
export function addressAt(bytes: Buffer, offset: number): number | null {
  return bytes.readBigInt64LE(offset) === -1n ? null : Number(bytes.readBigUInt64LE(offset));
}

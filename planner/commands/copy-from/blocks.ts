import { DatabaseError } from '../../../codecs/database-error.ts';

const BLOCK_BYTES = 1 << 20;
const LONGEST_ROW = 256 << 20;

/** Gathers COPY data, which may come a few bytes at a time and be cut anywhere, into large blocks. */
export class Blocks implements AsyncIterable<[bytes: Buffer, last: boolean]> {
  private pieces: Uint8Array[] = [];
  private length = 0;
  private wanted = BLOCK_BYTES;

  constructor(private readonly data: AsyncIterable<Uint8Array>) {}

  /** The end of the current block, which will start the next. */
  keep(rest: Buffer): void {
    if (rest.length > LONGEST_ROW) throw new DatabaseError('54000', 'a row of COPY data is longer than 256 MiB');
    this.pieces = [rest];
    this.length = rest.length;
    // Doubling keeps a long row from being scanned again and again.
    this.wanted = Math.max(BLOCK_BYTES, 2 * rest.length);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<[Buffer, boolean]> {
    for await (const piece of this.data) {
      this.pieces.push(piece);
      this.length += piece.length;
      if (this.length >= this.wanted) yield [this.take(), false];
    }
    yield [this.take(), true];
  }

  private take(): Buffer {
    const block = Buffer.concat(this.pieces);
    this.pieces = [];
    this.length = 0;
    return block;
  }
}

import { DatabaseError } from '../../codecs/database-error.ts';
import type { RowBatch } from '../../engine/row-request.ts';
import type { Fragment } from '../../planner/context.ts';
import { FrameWriter } from '../protocol/frame-writer.ts';
import { splitBatch } from '../row-batches.ts';
import { carrierOf } from './pulling-sql.ts';

/** The host converts a whole batch before it uses a row, so batches start small for LIMIT's sake, and then double. */
const FIRST_ROWS = 1024;
const MOST_ROWS = 16384;

/** dblink needs a column, so a row that has none goes as one null. */
const ROW_WITHOUT_COLUMNS = new FrameWriter('D').int16(1).value(null).end();

/** One reading of a fragment by the host, in numbered batches. Asking for batch 1 starts it afresh. */
export class Pull {
  /** Whether the host is waiting for an answer. */
  busy = false;
  private controller = new AbortController();
  private source: AsyncIterator<RowBatch> | null = null;
  private ahead: RowBatch | null = null;
  private nextNumber = 0;

  constructor(private readonly fragment: Fragment) {}

  get columns(): number {
    return Math.max(1, this.fragment.columns.length);
  }

  async has(number: number): Promise<boolean> {
    // A second reading beside the first would otherwise take rows from it unnoticed.
    if (number !== this.nextNumber) throw new DatabaseError('55000', 'a fragment was read out of order');
    this.busy = true;
    try {
      while (!this.ahead && this.source) {
        const { signal } = this.controller;
        const next = await this.source.next();
        signal.throwIfAborted();
        if (next.done) this.source = null;
        else if (next.value.rows > 0) this.ahead = next.value;
      }
      return this.ahead !== null;
    } finally {
      this.busy = false;
    }
  }

  async take(number: number): Promise<RowBatch> {
    if (number === 1) this.start();
    await this.has(number);
    this.nextNumber++;
    const most = Math.min(FIRST_ROWS * 2 ** (number - 1), MOST_ROWS);
    const [part, rest] = splitBatch(this.ahead ?? { bytes: new Uint8Array(), rows: 0 }, most);
    this.ahead = rest;
    if (this.fragment.columns.length > 0) return part;
    return { bytes: Buffer.alloc(part.rows * ROW_WITHOUT_COLUMNS.length, ROW_WITHOUT_COLUMNS), rows: part.rows };
  }

  stop(): void {
    if (this.source) {
      this.controller.abort(new DatabaseError('57014', 'the fragment is no longer read'));
      this.source.return?.().catch(() => {});
    }
    this.source = this.ahead = null;
    this.nextNumber = 0;
  }

  private start(): void {
    this.stop();
    this.controller = new AbortController();
    const { columns, rows } = this.fragment;
    const [binary, bits] = [columns.map(() => false), columns.map((column) => carrierOf(column) !== undefined)];
    this.source = rows({ kind: 'dataRow', binary, bits }, this.controller.signal)[Symbol.asyncIterator]();
    this.nextNumber = 1;
  }
}

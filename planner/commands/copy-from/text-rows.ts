import { DatabaseError } from '../../../codecs/database-error.ts';
import type { Rows, Values } from '../../../engine/write/rows.ts';
import type { Backend } from '../../../sql/backend.ts';
import type { WrittenColumn } from '../array-write.ts';
import { Blocks } from './blocks.ts';
import type { CopyOptions } from './copy-options.ts';
import { FieldReader } from './field-reader.ts';
import { END_OF_DATA, INCOMPLETE, RecordSplitter } from './record-splitter.ts';

const BATCH_VALUES = 1 << 18;

/** Reads COPY's text and CSV formats, from UTF-8. */
export class TextRows {
  private readonly splitter: RecordSplitter;
  private readonly capacity: number;
  private readers: FieldReader[];
  private count = 0;
  /** The lines that are done with. */
  private lines = 0;

  constructor(
    private readonly backend: Backend,
    private readonly table: string,
    private readonly columns: readonly WrittenColumn[],
    private readonly options: CopyOptions,
  ) {
    this.splitter = new RecordSplitter(options);
    this.capacity = Math.ceil(BATCH_VALUES / columns.length);
    this.readers = this.newReaders();
  }

  async *read(data: AsyncIterable<Uint8Array>): AsyncGenerator<Rows> {
    const blocks = new Blocks(data);
    let ended = false;
    for await (const [bytes, last] of blocks) {
      for (let at = 0; !ended && at < bytes.length; ) {
        const next = this.readLine(bytes, at, last);
        ended = next === END_OF_DATA;
        if (next === INCOMPLETE) blocks.keep(bytes.subarray(at));
        if (next < 0) break;
        at = next;
        if (this.count === this.capacity) yield await this.batch();
      }
    }
    yield await this.batch();
  }

  private newReaders(): FieldReader[] {
    return this.columns.map(({ type }) => new FieldReader(type, this.capacity));
  }

  private readLine(bytes: Buffer, start: number, last: boolean): number {
    try {
      const next = this.splitter.split(bytes, start, last);
      if (next < 0) return next;
      if (this.lines > 0 || !this.options.header) this.readFields(bytes);
      else if (this.options.header === 'match') this.matchHeader(bytes);
      this.lines++;
      return next;
    } catch (error) {
      throw this.placed(error, `line ${this.lines + 1}`);
    }
  }

  private readFields(bytes: Buffer): void {
    const { splitter, readers, options } = this;
    const { starts, ends, marked, count } = splitter;
    if (count > readers.length) throw new DatabaseError('22P04', 'extra data after last expected column');
    if (count < readers.length)
      throw new DatabaseError('22P04', `missing data for column "${this.columns[count].name}"`);
    const { nullText, forceNull, forceNotNull } = options;
    const row = this.count++;
    for (let field = 0; field < count; field++) {
      const start = starts[field];
      const end = ends[field];
      let isNull = end - start === nullText.length && !forceNotNull[field];
      for (let at = 0; isNull && at < nullText.length; at++) isNull = bytes[start + at] === nullText[at];
      if (isNull) readers[field].readNull(row);
      else if (!marked[field]) readers[field].read(row, bytes, start, end);
      else {
        const value = splitter.unescape(bytes, field);
        if (forceNull[field] && value.equals(nullText)) readers[field].readNull(row);
        else readers[field].read(row, value, 0, value.length);
      }
    }
  }

  private matchHeader(bytes: Buffer): void {
    const { splitter, columns } = this;
    if (splitter.count !== columns.length) {
      const message = `wrong number of fields in header line: got ${splitter.count}, expected ${columns.length}`;
      throw new DatabaseError('22P04', message);
    }
    columns.forEach(({ name }, field) => {
      const found = splitter.unescape(bytes, field).toString();
      if (found === name) return;
      const message = `column name mismatch in header line field ${field + 1}: got "${found}", expected "${name}"`;
      throw new DatabaseError('22P04', message);
    });
  }

  private async batch(): Promise<Rows> {
    const { readers, count } = this;
    const columns: Values[] = [];
    for (const [at, reader] of readers.entries()) {
      try {
        columns.push(await reader.finish(this.backend, count));
      } catch (error) {
        const [row, text] = reader.blamedBy((error as Error).message) ?? [];
        if (row === undefined) throw error;
        throw this.placed(error, `line ${this.lines - count + row + 1}, column ${this.columns[at].name}: "${text}"`);
      }
    }
    this.readers = this.newReaders();
    this.count = 0;
    return { count, columns };
  }

  private placed(error: unknown, place: string): unknown {
    if (!(error instanceof DatabaseError)) return error;
    const { detail, hint } = error.fields;
    return new DatabaseError(error.code, error.message, { detail, hint, where: `COPY ${this.table}, ${place}` });
  }
}

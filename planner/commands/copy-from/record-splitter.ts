import { DatabaseError } from '../../../codecs/database-error.ts';
import type { CopyOptions } from './copy-options.ts';

const [LF, CR, BACKSLASH, DOT] = [10, 13, 92, 46];
const CONTROLS: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

export const INCOMPLETE = -1;
export const END_OF_DATA = -2;

/** Finds the fields of one line of COPY's text or CSV format. */
export class RecordSplitter {
  count = 0;
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** Whether a field holds a quote or a backslash, so that its bytes are not yet its value. */
  readonly marked: boolean[] = [];
  private readonly csv: boolean;
  /** The bytes that end a run of plain ones. */
  private readonly special = new Uint8Array(256);
  private newline = 0;

  constructor(private readonly options: CopyOptions) {
    this.csv = options.format === 'csv';
    for (const byte of [LF, CR, options.delimiter, this.csv ? options.quote : BACKSLASH]) this.special[byte] = 1;
  }

  /** Gives where the next line starts. A line that reaches the end of the bytes is whole only if they are the last. */
  split(bytes: Buffer, start: number, last: boolean): number {
    const { special, starts, ends, marked } = this;
    const { delimiter } = this.options;
    const { length } = bytes;
    if (bytes[start] === BACKSLASH && bytes[start + 1] === DOT) {
      if (start + 2 === length ? last : bytes[start + 2] === LF || bytes[start + 2] === CR) return END_OF_DATA;
    }
    let field = 0;
    starts[0] = start;
    marked[0] = false;
    for (let at = start; ; at++) {
      while (at < length && special[bytes[at]] === 0) at++;
      if (at >= length && !last) return INCOMPLETE;
      const byte = at < length ? bytes[at] : LF;
      if (byte === delimiter) {
        ends[field++] = at;
        starts[field] = at + 1;
        marked[field] = false;
      } else if (byte === LF || byte === CR) {
        ends[field] = Math.min(at, length);
        this.count = field + 1;
        return at >= length ? length : this.pastNewline(bytes, at, last);
      } else {
        marked[field] = true;
        at = this.csv ? this.closingQuote(bytes, at + 1) : at + 1;
        if (this.csv && at >= length && last) throw new DatabaseError('22P04', 'unterminated CSV quoted field');
      }
    }
  }

  /** The value of a marked field. */
  unescape(bytes: Buffer, field: number): Buffer {
    const raw = bytes.subarray(this.starts[field], this.ends[field]);
    if (!this.csv)
      return Buffer.from(raw.toString('latin1').replace(/\\([0-7]{1,3}|x[\da-fA-F]{1,2}|.?)/gs, unescaped), 'latin1');
    const { quote, escape: escaper } = this.options;
    const value = Buffer.allocUnsafe(raw.length);
    let length = 0;
    for (let at = 0, quoted = false; at < raw.length; at++) {
      if (quoted && raw[at] === escaper && (raw[at + 1] === quote || raw[at + 1] === escaper))
        value[length++] = raw[++at];
      else if (raw[at] === quote) quoted = !quoted;
      else value[length++] = raw[at];
    }
    return value.subarray(0, length);
  }

  private closingQuote(bytes: Buffer, from: number): number {
    const { quote, escape: escaper } = this.options;
    let at = from;
    for (; at < bytes.length; at++) {
      if (bytes[at] === escaper && (bytes[at + 1] === quote || bytes[at + 1] === escaper)) at++;
      else if (bytes[at] === quote) break;
    }
    return at;
  }

  /** As in PostgreSQL, every line must end as the first did: anything else is probably data that lacks an escape. */
  private pastNewline(bytes: Buffer, at: number, last: boolean): number {
    if (bytes[at] === CR && at + 1 === bytes.length && !last) return INCOMPLETE;
    const both = bytes[at] === CR && bytes[at + 1] === LF;
    const newline = both ? CR + LF : bytes[at];
    this.newline ||= newline;
    if (newline !== this.newline) {
      const found = bytes[at] === CR ? 'carriage return' : 'newline';
      throw new DatabaseError('22P04', `${this.csv ? 'unquoted' : 'literal'} ${found} found in data`);
    }
    return at + (both ? 2 : 1);
  }
}

function unescaped(_all: string, code: string): string {
  if (code === '.') throw new DatabaseError('22P04', 'end-of-copy marker is not alone on its line');
  if (/^[0-7]/.test(code)) return String.fromCharCode(Number.parseInt(code, 8) & 0xff);
  if (code.length > 1) return String.fromCharCode(Number.parseInt(code.slice(1), 16));
  return CONTROLS[code] ?? code;
}

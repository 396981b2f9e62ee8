import { giveWay } from '../codecs/give-way.ts';

/** Where one statement lies in a text's bytes. */
export interface Outline {
  readonly start: number;
  readonly end: number;
  /**
   * For an INSERT that has no subquery, where rows of its VALUES end: the first, the last, and one every few kilobytes
   * between them. Otherwise empty.
   */
  readonly cuts: readonly number[];
}

const PIECE_BYTES = 4096;
const BYTES_PER_TURN = 1 << 17;
const [OPEN, CLOSE, COMMA, SEMICOLON, QUOTE, DOUBLE_QUOTE, BACKSLASH, DOLLAR, DASH, SLASH] = Buffer.from(`(),;'"\\$-/`);
/** Without these a statement has neither a subquery that reads a table nor a set operation. */
const QUERY_WORDS = new Set(['select', 'table', 'union', 'intersect', 'except']);
const DOLLAR_TAG = /\$(?:[A-Za-z_\x80-\xff][\w\x80-\xff]*)?\$/y;
const WORD = /[A-Za-z_\x80-\xff][\w$\x80-\xff]*/y;
const COMMENT_MARK = /\/\*|\*\//g;
const LINE_END = /[\n\r]/g;

const isLetter = (code: number): boolean => ((code | 32) >= 97 && (code | 32) <= 122) || code === 95 || code > 127;

/** Follows the tokens of one statement as far as `INSERT … VALUES (…), (…)` goes. */
class RowFinder {
  private stage: 'start' | 'head' | 'row' | 'comma' | 'tail' | 'none' = 'start';
  private readonly ends: number[] = [];
  private lastEnd = 0;

  get cuts(): number[] {
    if (this.stage !== 'comma' && this.stage !== 'tail') return [];
    return this.ends.at(-1) === this.lastEnd ? this.ends : [...this.ends, this.lastEnd];
  }

  word(word: string, depth: number): void {
    if (QUERY_WORDS.has(word)) this.stage = 'none';
    else if (depth > 0) return;
    else if (this.stage === 'start') this.stage = word === 'insert' ? 'head' : 'none';
    else if (this.stage === 'head' && word === 'values') this.stage = 'row';
    else if (this.stage === 'comma') this.stage = word === 'on' || word === 'returning' ? 'tail' : 'none';
    else if (this.stage === 'row') this.stage = 'none';
  }

  /** Any other token outside parentheses, or the parenthesis that closes them, which ends at `end`. */
  mark(code: number, end: number): void {
    if (this.stage === 'head' || this.stage === 'tail') return;
    if (this.stage === 'row' && code === CLOSE) {
      if (end - (this.ends.at(-1) ?? -PIECE_BYTES) >= PIECE_BYTES) this.ends.push(end);
      this.lastEnd = end;
      this.stage = 'comma';
    } else this.stage = this.stage === 'comma' && code === COMMA ? 'row' : 'none';
  }
}

/**
 * Cuts a text at its semicolons, by PostgreSQL's rules for strings, names and comments, and without its grammar. So a
 * function's `BEGIN ATOMIC` body is cut too. Other sessions are served meanwhile.
 */
export async function* outlinesOf(source: string, bytes: Buffer, signal: AbortSignal): AsyncGenerator<Outline> {
  // One character for each byte.
  const text = source.length === bytes.length ? source : bytes.toString('latin1');
  let [start, depth, turnEnd, rows] = [0, 0, BYTES_PER_TURN, new RowFinder()];
  for (let at = 0; at < text.length; ) {
    if (at > turnEnd) {
      turnEnd = at + BYTES_PER_TURN;
      await giveWay(signal);
    }
    const code = bytes[at];
    const skipped = code <= 32 ? at + 1 : code === DASH || code === SLASH ? endOfComment(text, at) : at;
    if (skipped > at) at = skipped;
    else if (code === SEMICOLON && depth === 0) {
      yield { start, end: at, cuts: rows.cuts };
      [start, rows] = [++at, new RowFinder()];
    } else if (isLetter(code) && !((code | 32) === 101 && bytes[at + 1] === QUOTE)) {
      const word = matchAt(WORD, text, at) as string;
      rows.word(word.toLowerCase(), depth);
      at += word.length;
    } else {
      at = endOfToken(text, at);
      depth += Number(code === OPEN) - Number(code === CLOSE);
      if (depth === 0) rows.mark(code, at);
    }
  }
  yield { start, end: text.length, cuts: depth === 0 ? rows.cuts : [] };
}

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

/** `at` itself where no comment starts. */
function endOfComment(text: string, at: number): number {
  if (text.startsWith('--', at)) return matchAt(LINE_END, text, at) ? LINE_END.lastIndex : text.length;
  if (!text.startsWith('/*', at)) return at;
  let end = at + 2;
  for (let depth = 1; depth > 0; end = COMMENT_MARK.lastIndex) {
    const mark = matchAt(COMMENT_MARK, text, end);
    if (!mark) return text.length;
    depth += mark === '/*' ? 1 : -1;
  }
  return end;
}

/** Of a string or a quoted name, or else of one character. A doubled quote reads as two strings in a row. */
function endOfToken(text: string, at: number): number {
  const code = text.charCodeAt(at);
  if (isLetter(code)) return endOfEscapeString(text, at + 2);
  const quote = code === DOLLAR ? matchAt(DOLLAR_TAG, text, at) : (code === QUOTE || code === DOUBLE_QUOTE) && text[at];
  if (!quote) return at + 1;
  const close = text.indexOf(quote, at + quote.length);
  return close < 0 ? text.length : close + quote.length;
}

/** Such a string goes on, escapes and all, in one that follows it on a later line. */
function endOfEscapeString(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text.charCodeAt(at) === BACKSLASH) at++;
    else if (text.charCodeAt(at) === QUOTE) {
      let next = at + 1;
      while (text.charCodeAt(next) <= 32 || text.startsWith('--', next)) {
        next = Math.max(next + 1, endOfComment(text, next));
      }
      if (text.charCodeAt(next) !== QUOTE) return at + 1;
      at = next;
    }
  }
  return text.length;
}

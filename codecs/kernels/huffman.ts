import { BitStream } from './shared/bit-stream';
import { RUN } from './shared/haar';
import { Cell } from './shared/types';

// Table 0 codes each run's width. The others code its coefficients, one table a width up to TOP_BITS + 1 and the last
// for all wider runs. A coefficient's sign is folded into its lowest bit; its symbol is then its top bits, and the
// rest follow as they are. Symbol ZEROS + k stands for 2^k zeros. wavelet-huffman.ts has the first three too.
const TABLES = 7;
const SYMBOLS = 65;
const LONGEST_CODE = 10;
const TOP_BITS = 5;
const ZEROS = 1 << TOP_BITS;

class Symbols {
  @inline static folded(coefficients: usize, at: i32): u64 {
    const value = Cell.get<i64>(coefficients, at);
    return (value << 1) ^ (value >> 63);
  }

  /** An entry is a count when counting, and a code above its length when writing. */
  @inline static put(entries: usize, table: i32, symbol: i32, writing: bool): void {
    const entry = Cell.get<u32>(entries, table * SYMBOLS + symbol);
    if (writing) BitStream.write(entry >>> 4, entry & 15);
    else Cell.set<u32>(entries, table * SYMBOLS + symbol, entry + 1);
  }
}

/** Writes the coefficients and gives their length; or, where `out` is 0, counts their symbols. */
export function encode(coefficients: usize, count: i32, entries: usize, out: usize): i32 {
  const writing = out !== 0;
  BitStream.open(out);
  for (let first = 0; first < count; first += RUN) {
    const end = min(count, first + RUN);
    let any: u64 = 0;
    for (let at = first; at < end; at++) any |= Symbols.folded(coefficients, at);
    const width = 64 - <i32>clz(any);
    Symbols.put(entries, 0, width, writing);
    const table = min(width, TABLES - 1);
    const lowBits = max(0, width - TOP_BITS);
    for (let at = first; width > 0 && at < end; ) {
      let zeros = 0;
      while (at + zeros < end && Cell.get<i64>(coefficients, at + zeros) === 0) zeros++;
      if (zeros >= 2) {
        const power = 31 - clz(zeros);
        Symbols.put(entries, table, ZEROS + power, writing);
        at += 1 << power;
        continue;
      }
      const value = Symbols.folded(coefficients, at++);
      Symbols.put(entries, table, <i32>(value >>> lowBits), writing);
      if (writing) BitStream.write(value, lowBits);
    }
  }
  return BitStream.bytes();
}

/** Fills the decoder's tables, where any LONGEST_CODE bits name a symbol above the length of its code. */
export function spreadCodes(entries: usize, tables: usize): void {
  for (let at = 0; at < TABLES * SYMBOLS; at++) {
    const entry = Cell.get<i32>(entries, at);
    const length = entry & 15;
    for (let bits = entry >>> 4; length > 0 && bits < 1 << LONGEST_CODE; bits += 1 << length) {
      Cell.set<u16>(tables, ((at / SYMBOLS) << LONGEST_CODE) + bits, <u16>(((at % SYMBOLS) << 4) | length));
    }
  }
}

class Decoding {
  @inline static symbol(tables: usize, table: i32): i32 {
    const bits = <i32>BitStream.peek() & ((1 << LONGEST_CODE) - 1);
    const entry = <i32>Cell.get<u16>(tables, (table << LONGEST_CODE) + bits);
    BitStream.skip(entry & 15);
    return entry >>> 4;
  }
}

function decodeAs<T>(tables: usize, count: i32, out: usize): void {
  memory.fill(out, 0, <usize>count * sizeof<T>());
  for (let first = 0; first < count; first += RUN) {
    const width = Decoding.symbol(tables, 0);
    const table = min(width, TABLES - 1);
    const lowBits = max(0, width - TOP_BITS);
    const end = width === 0 ? first : min(count, first + RUN);
    for (let at = first; at < end; ) {
      const symbol = Decoding.symbol(tables, table);
      if (symbol >= ZEROS) {
        at += 1 << (symbol - ZEROS);
        continue;
      }
      const folded = ((<u64>symbol) << lowBits) | BitStream.read(lowBits);
      Cell.set<T>(out, at++, <T>((folded >>> 1) ^ -(folded & 1)));
    }
  }
}

export function decode(laneBytes: i32, coded: usize, tables: usize, count: i32, out: usize): void {
  BitStream.open(coded);
  if (laneBytes === 2) decodeAs<u16>(tables, count, out);
  else if (laneBytes === 4) decodeAs<u32>(tables, count, out);
  else decodeAs<u64>(tables, count, out);
}

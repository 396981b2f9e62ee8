// Cells to protocol messages. engine/rows/field.ts lays out the fields that these functions read.
import { printInteger } from './rows/digits';
import { POWERS_OF_TEN, printFloat } from './rows/float-text';
import { printQuotient } from './rows/quotient';
import { printDate, printTimestamp } from './rows/time-text';
import { Bits } from './shared/bits';

enum Form {
  Table = 0,
  Binary1 = 1,
  Binary2 = 2,
  Binary4 = 3,
  Binary8 = 4,
  Bool = 5,
  Int2 = 6,
  Int4 = 7,
  Int8 = 8,
  Float4 = 9,
  Float8 = 10,
  Date = 11,
  Timestamp = 12,
  Timestamptz = 13,
  /** Its dividends are at `OFFSETS`, and its divisors at `TEXTS`. */
  Quotient = 14,
  BinaryQuotient = 15,
}

// A field is nine 32-bit words. Those after STRIDE and LENGTH follow a label's position as the rows go by.
const FORM = 0;
const VALUES = 4;
const VALID = 8;
const OFFSETS = 12;
const TEXTS = 16;
const STRIDE = 20;
const LENGTH = 24;
const POSITION = 28;
const RUN_END = 32;
const FIELD_BYTES = 36;

const TAB = 0x09;

class Field {
  /** Which of the field's values a cell has. Cells come in ascending order. */
  @inline static entry(field: usize, cell: u32): u32 {
    const stride = load<u32>(field, STRIDE);
    if (stride === 0) return cell;
    let position = load<u32>(field, POSITION);
    const end = load<u32>(field, RUN_END);
    if (cell < end) return position;
    if (cell === end) {
      position = position + 1 === load<u32>(field, LENGTH) ? 0 : position + 1;
      store<u32>(field, end + stride, RUN_END);
    } else {
      position = (cell / stride) % load<u32>(field, LENGTH);
      store<u32>(field, cell - (cell % stride) + stride, RUN_END);
    }
    store<u32>(field, position, POSITION);
    return position;
  }

  @inline static print(field: usize, entry: u32, out: usize): usize {
    const form = load<i32>(field, FORM);
    const values = load<usize>(field, VALUES);
    if (form === Form.Table) {
      const slot = load<usize>(field, OFFSETS) + ((values === 0 ? entry : load<u32>(values + (entry << 2))) << 2);
      const text = load<usize>(field, TEXTS) + load<u32>(slot);
      const length = load<u32>(slot, 4) - load<u32>(slot);
      for (let i: u32 = 0; i < length; i += 16) v128.store(out + i, v128.load(text + i));
      return out + length;
    }
    if (form === Form.Binary4) {
      store<u32>(out, bswap<u32>(load<u32>(values + (entry << 2))));
      return out + 4;
    }
    if (form === Form.Binary8) {
      store<u64>(out, bswap<u64>(load<u64>(values + (entry << 3))));
      return out + 8;
    }
    if (form < Form.Quotient) return printValue(form, values, entry, out);
    const dividend = load<f64>(load<usize>(field, OFFSETS) + (entry << 3));
    return printQuotient(out, dividend, load<f64>(load<usize>(field, TEXTS) + (entry << 3)), form !== Form.Quotient);
  }
}

function printValue(form: i32, values: usize, entry: u32, out: usize): usize {
  switch (form) {
    case Form.Binary1:
      store<u8>(out, load<u8>(values + entry));
      return out + 1;
    case Form.Binary2:
      store<u16>(out, bswap<u16>(load<u16>(values + (entry << 1))));
      return out + 2;
    case Form.Bool:
      store<u8>(out, load<u8>(values + entry) !== 0 ? 0x74 : 0x66);
      return out + 1;
    case Form.Int2:
      return printInteger(out, load<i16>(values + (entry << 1)));
    case Form.Int4:
      return printInteger(out, load<i32>(values + (entry << 2)));
    case Form.Int8:
      return printInteger(out, load<i64>(values + (entry << 3)));
    case Form.Float4:
      return printFloat<f32>(out, load<u32>(values + (entry << 2)));
    case Form.Float8:
      return printFloat<f64>(out, load<u64>(values + (entry << 3)));
    case Form.Date:
      return printDate(out, load<i32>(values + (entry << 2)));
    default:
      return printTimestamp(out, load<i64>(values + (entry << 3)), form === Form.Timestamptz);
  }
}

function printCounted(fields: usize, count: i32, cell: u32, start: usize): usize {
  store<u16>(start, bswap<u16>(u16(count)));
  let out = start + 2;
  for (let field = fields, end = fields + count * FIELD_BYTES; field < end; field += FIELD_BYTES) {
    const entry = Field.entry(field, cell);
    const value = out + 4;
    if (!Bits.get(load<usize>(field, VALID), entry)) {
      store<i32>(out, -1);
      out = value;
    } else {
      out = Field.print(field, entry, value);
      store<u32>(value - 4, bswap<u32>(u32(out - value)));
    }
  }
  return out;
}

function printDelimited(fields: usize, count: i32, cell: u32, start: usize, delimiter: i32): usize {
  let out = start;
  for (let field = fields, end = fields + count * FIELD_BYTES; field < end; field += FIELD_BYTES) {
    if (field > fields) store<u8>(out++, delimiter);
    const entry = Field.entry(field, cell);
    if (Bits.get(load<usize>(field, VALID), entry)) {
      out = Field.print(field, entry, out);
    } else if (delimiter === TAB) {
      store<u16>(out, 0x4e5c);
      out += 2;
    }
  }
  store<u8>(out, 0x0a);
  return out + 1;
}

export function powersOfTen(): usize {
  return POWERS_OF_TEN;
}

/** Prints a field's first `count` values one after another, and notes where each starts and the last ends. */
export function printTable(field: usize, count: u32, offsets: usize, texts: usize): void {
  let out = texts;
  store<u32>(offsets, 0);
  for (let entry: u32 = 0; entry < count; entry++) {
    out = Field.print(field, entry, out);
    store<u32>(offsets + (entry << 2), u32(out - texts), 4);
  }
}

/**
 * Prints a message for each listed cell, and returns the end of the last. With a delimiter of 0 each value has its
 * length in front; otherwise a row is a line of text.
 */
export function printRows(
  fields: usize,
  count: i32,
  list: usize,
  rows: i32,
  messageType: i32,
  delimiter: i32,
  start: usize,
): usize {
  let out = start;
  for (let row = 0; row < rows; row++) {
    const cell = load<u32>(list + (row << 2));
    const end =
      delimiter === 0
        ? printCounted(fields, count, cell, out + 5)
        : printDelimited(fields, count, cell, out + 5, delimiter);
    store<u8>(out, messageType);
    store<u32>(out, bswap<u32>(u32(end - out - 1)), 1);
    out = end;
  }
  return out;
}

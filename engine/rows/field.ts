import { CELL_BYTES, cellTypeOf, type ValueType } from '../../codecs/cell-type.ts';
import { allocate, heap, heapBytes } from '../../codecs/kernel-memory.ts';
import { ALL, type Mask } from '../tile.ts';
import { printerKernel } from './printer-kernel.ts';

/** One column of one tile, as the kernel prints it. */
export interface Field {
  /** The kernel's `Form`. */
  readonly form: number;
  /** In a table: the number of each value's text, or 0 if the texts are in the values' order. */
  readonly values: number;
  readonly valid: Mask;
  readonly table?: { readonly offsets: number; readonly texts: number };
  /** Set where there is a value for each position of one axis, and not for each cell. */
  readonly axis?: { readonly stride: number; readonly length: number };
  /** No value prints longer. */
  readonly bytes: number;
}

type PlainType = Exclude<ValueType, 'text'>;

const TABLE = 0;
const QUOTIENT = 14;
const FIELD_WORDS = 9;
const TEXT_FORMS: Readonly<Record<PlainType, { readonly form: number; readonly bytes: number }>> = {
  bool: { form: 5, bytes: 1 },
  int2: { form: 6, bytes: 6 },
  int4: { form: 7, bytes: 11 },
  int8: { form: 8, bytes: 20 },
  float4: { form: 9, bytes: 16 },
  float8: { form: 10, bytes: 25 },
  date: { form: 11, bytes: 16 },
  timestamp: { form: 12, bytes: 32 },
  timestamptz: { form: 13, bytes: 35 },
};

const words = new Int32Array(heap);

export function plainField(type: PlainType, binary: boolean, values: number, valid: Mask): Field {
  const bytes = CELL_BYTES[cellTypeOf(type)];
  return binary ? { form: 1 + Math.log2(bytes), bytes, values, valid } : { ...TEXT_FORMS[type], values, valid };
}

/** Takes float8 vectors. */
export function quotientField(binary: boolean, valid: Mask, dividends: number, divisors: number): Field {
  return {
    form: QUOTIENT + Number(binary),
    bytes: 40,
    values: 0,
    valid,
    table: { offsets: dividends, texts: divisors },
  };
}

/** Prints the `count` values of a field that has no null now, so that each row only copies its text. */
export function printedField(field: Field, count: number): Field {
  const table = { offsets: allocate((count + 1) * 4), texts: allocate(count * field.bytes) };
  printerKernel().printTable(storeFields([field]), count, table.offsets, table.texts);
  return { form: TABLE, values: 0, valid: ALL, table, bytes: field.bytes };
}

/** A table of just the strings that `count` dictionary indexes name. */
export function textField(indexes: number, count: number, valid: Mask, textOf: (index: number) => Uint8Array): Field {
  const values = allocate(count * 4);
  const slots = new Map<number, number>();
  for (let i = 0; i < count; i++) {
    const index = words[(indexes >> 2) + i];
    let slot = slots.get(index);
    if (slot === undefined) {
      slot = slots.size;
      slots.set(index, slot);
    }
    words[(values >> 2) + i] = slot;
  }
  const strings = Array.from(slots.keys(), textOf);
  const offsets = allocate((strings.length + 1) * 4);
  const texts = allocate(strings.reduce((sum, text) => sum + text.length, 0));
  let [end, bytes] = [0, 0];
  words[offsets >> 2] = 0;
  strings.forEach((text, slot) => {
    heapBytes.set(text, texts + end);
    end += text.length;
    words[(offsets >> 2) + slot + 1] = end;
    bytes = Math.max(bytes, text.length);
  });
  return { form: TABLE, values, valid, table: { offsets, texts }, bytes };
}

export function storeFields(fields: readonly Field[]): number {
  const address = allocate(fields.length * FIELD_WORDS * 4);
  fields.forEach(({ form, values, valid, table, axis }, i) => {
    const { stride = 0, length = 0 } = axis ?? {};
    const layout = [form, values, valid, table?.offsets ?? 0, table?.texts ?? 0, stride, length, 0, stride];
    words.set(layout, (address >> 2) + i * FIELD_WORDS);
  });
  return address;
}

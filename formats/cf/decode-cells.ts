import { CELL_BYTES, type CellType, viewCells } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import { allocate, heap, heapBytes, kernelModule, mark, release } from '../../codecs/kernel-memory.ts';
import { integerBounds, isFloat, STORED, type StoredNumber, type StoredType } from '../stored-type.ts';
import type { MissingValues } from './missing-values.ts';
import type { Packing } from './packing.ts';

type Widen = (from: number, count: number, to: number) => void;
type Mask = (cells: number, count: number, rule: number, markers: number, nanIsNull: boolean, valid: number) => number;

const WIDENERS = {
  bool: 'widenBool',
  int8: 'widenInt8',
  uint8: 'widenUint8',
  uint16: 'widenUint16',
  uint32: 'widenUint32',
  float16: 'widenFloat16',
} as const;
const MASKERS = {
  int2: 'maskInt2',
  int4: 'maskInt4',
  int8: 'maskInt8',
  float4: 'maskFloat4',
  float8: 'maskFloat8',
} as const;

type Kernels = Record<(typeof WIDENERS)[keyof typeof WIDENERS], Widen> &
  Record<(typeof MASKERS)[keyof typeof MASKERS], Mask> & {
    unpack(
      from: number,
      count: number,
      fromBytes: number,
      fromFloat: boolean,
      scale: number,
      offset: number,
      to: number,
      toBytes: number,
    ): void;
  };

const kernels = kernelModule<Kernels>('stored-cells');

/** Small enough that every pass over a piece finds it in the processor's cache. */
const PIECE_CELLS = 8192;

export interface CellRules {
  readonly stored: StoredType;
  readonly missing: MissingValues;
  readonly nanIsNull: boolean;
  readonly packing: Packing | null;
}

function placeRule({ stored, missing }: CellRules): number {
  const type: CellType = STORED[stored].cell;
  const [least, greatest] = isFloat(stored) ? [-Infinity, Infinity] : integerBounds(stored);
  // The kernel compares signed numbers, to which the upper half of uint64 looks negative.
  const [lowest, highest] = integerBounds('int64');
  const bounds: StoredNumber[] =
    stored === 'uint64'
      ? [missing.least || lowest, (missing.greatest ?? greatest) > highest ? highest : (missing.greatest ?? highest)]
      : [missing.least ?? least, missing.greatest ?? greatest];
  const rule = [...bounds, ...missing.markers];
  const address = allocate(rule.length * 8);
  const cells = viewCells(type, heap, address, rule.length);
  for (const [index, value] of rule.entries()) cells[index] = type === 'int8' ? BigInt(value) : Number(value);
  return address;
}

/** Masks, then unpacks. The column may take over the buffer of `bytes`. */
export function decodeCells(bytes: Uint8Array, rules: CellRules): Column {
  const { stored, missing, nanIsNull, packing } = rules;
  const { bytes: storedBytes, cell } = STORED[stored];
  const count = bytes.length / storedBytes;
  const type = packing?.type ?? cell;
  const widen = Object.hasOwn(WIDENERS, stored) ? kernels()[WIDENERS[stored as keyof typeof WIDENERS]] : null;
  const hasRule = missing.markers.length > 0 || missing.least !== undefined || missing.greatest !== undefined;
  const mask = cell !== 'bool' && (hasRule || (nanIsNull && isFloat(stored))) ? kernels()[MASKERS[cell]] : null;
  const output = widen || packing ? new Uint8Array(count * CELL_BYTES[type]) : bytes;
  const values = viewCells(type, output.buffer, output.byteOffset, count);
  if (output === bytes && !mask) return { type, values, valid: null };

  const valid = new Uint8Array(mask ? Math.ceil(count / 8) : 0);
  let present = 0;
  const marked = mark();
  try {
    const rule = mask ? placeRule(rules) : 0;
    const [raw, widened, unpacked, bits] = [8, 8, 8, 1].map((size) => allocate(PIECE_CELLS * size));
    const cells = widen ? widened : raw;
    const result = packing ? unpacked : cells;
    for (let done = 0; done < count; done += PIECE_CELLS) {
      const piece = Math.min(PIECE_CELLS, count - done);
      heapBytes.set(bytes.subarray(done * storedBytes, (done + piece) * storedBytes), raw);
      widen?.(raw, piece, widened);
      if (mask) {
        present += mask(cells, piece, rule, missing.markers.length, nanIsNull, bits);
        valid.set(heapBytes.subarray(bits, bits + Math.ceil(piece / 8)), done / 8);
      }
      if (packing) {
        const { scale, offset } = packing;
        kernels().unpack(cells, piece, CELL_BYTES[cell], isFloat(stored), scale, offset, unpacked, CELL_BYTES[type]);
      }
      if (output === bytes) continue;
      output.set(heapBytes.subarray(result, result + piece * CELL_BYTES[type]), done * CELL_BYTES[type]);
    }
  } finally {
    release(marked);
  }
  return { type, values, valid: mask && present < count ? valid : null };
}

// The SIMD instructions for each operation that can be fused, and what makes a result suspect.
import { type CellType, isFloat } from '../../codecs/cell-type.ts';
import type { Expression } from '../expression.ts';
import { type Code, integer, simd } from './wasm-loop.ts';

export const OR = 0x50;
const [SHUFFLE, AND, AND_NOT, XOR] = [0x0d, 0x4e, 0x4f, 0x51];
const [EXTEND_LOW, EXTEND_HIGH, TO_FLOAT4, TO_FLOAT8, PROMOTE] = [0xa7, 0xa8, 0xfa, 0xfe, 0x5f];

const OPCODES: Readonly<Partial<Record<CellType, Readonly<Record<string, number>>>>> = {
  int2: { abs: 0x80, negate: 0x81, '>>': 0x8c, '+': 0x8e, '-': 0x91, '*': 0x95 },
  int4: { abs: 0xa0, negate: 0xa1, '>>': 0xac, '+': 0xae, '-': 0xb1, '*': 0xb5 },
  float4: { '=': 0x41, abs: 0xe0, negate: 0xe1, '+': 0xe4, '-': 0xe5, '*': 0xe6, '/': 0xe7 },
  float8: {
    ...{ '=': 0x47, abs: 0xec, negate: 0xed, '+': 0xf0, '-': 0xf1, '*': 0xf2, '/': 0xf3 },
    ...{ ceil: 0x74, floor: 0x75, trunc: 0x7a, round: 0x94, sqrt: 0xef },
  },
};

/** Each of these casts is exact, or rounds as PostgreSQL does. */
const WIDER: readonly CellType[] = ['int2', 'int4', 'float4', 'float8'];

export function operationOf(node: Expression): string {
  return node.kind === 'arithmetic' ? node.operator : node.kind === 'math' ? node.name : node.kind;
}

export function canFuse(node: Expression): boolean {
  if (node.kind !== 'cast') return OPCODES[node.type]?.[operationOf(node)] !== undefined;
  return WIDER.includes(node.operand.type) && WIDER.indexOf(node.type) > WIDER.indexOf(node.operand.type);
}

export function apply(type: CellType, operation: string, ...operands: Code[]): Code {
  return simd(OPCODES[type]?.[operation] as number, ...operands);
}

/** One vector of `from` as one or more of `to`. */
export function widen(from: CellType, to: CellType, lanes: Code): Code[] {
  if (from === to) return [lanes];
  if (from === 'int2') return [EXTEND_LOW, EXTEND_HIGH].flatMap((half) => widen('int4', to, simd(half, lanes)));
  if (to === 'float4') return [simd(TO_FLOAT4, lanes)];
  const high = [...simd(SHUFFLE, lanes, lanes), ...Array.from({ length: 16 }, (_, at) => 8 + (at % 8))];
  return [lanes, high].map((half) => simd(from === 'int4' ? TO_FLOAT8 : PROMOTE, half));
}

export function notFinite(type: CellType, lanes: Code): Code {
  return apply(type, '-', lanes, lanes);
}

/**
 * Lanes that are not zero where PostgreSQL might raise an error. An infinity or a NaN lasts through every later
 * operation, unless it is a divisor, so floats are tested for those only there and at the end.
 */
export function doubts(type: CellType, operation: string, result: Code, [x, y]: readonly Code[], zero: Code): Code[] {
  if (isFloat(type)) {
    const vanished = simd(AND_NOT, apply(type, '=', result, zero), apply(type, '=', x, zero));
    if (operation === '*') return [simd(AND_NOT, vanished, apply(type, '=', y, zero))];
    return operation === '/' ? [vanished, notFinite(type, y)] : [];
  }
  const bits = type === 'int2' ? 16 : 32;
  const above = (lanes: Code, bit: number): Code[] => [apply(type, '>>', lanes, integer(bit))];
  // Factors that fit in half a lane cannot overflow it.
  if (operation === '*') return above(simd(OR, apply(type, 'abs', x), apply(type, 'abs', y)), bits / 2 - 1);
  if (operation === 'abs' || operation === 'negate') return above(simd(AND, x, result), bits - 1);
  return above(simd(AND, simd(XOR, x, result), simd(XOR, y, operation === '+' ? result : x)), bits - 1);
}

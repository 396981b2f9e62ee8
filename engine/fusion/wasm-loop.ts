// The binary form of a WebAssembly module with one loop, after the core specification, section 5.

/** Bytes of instructions. */
export type Code = readonly number[];

function unsigned(value: number): Code {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsigned(value >>> 7)];
}

/** For a number that is not negative. */
function signed(value: number): Code {
  return value < 64 ? [value] : [(value & 127) | 128, ...signed(value >>> 7)];
}

const list = (items: readonly Code[]): Code => [...unsigned(items.length), ...items.flat()];
const sized = (bytes: Code): Code => [...unsigned(bytes.length), ...bytes];
const name = (text: string): Code => sized([...Buffer.from(text)]);
const section = (id: number, ...items: Code[]): Code => [id, ...sized(list(items))];

const [I32, V128] = [0x7f, 0x7b];
const [LOOP, END, BRANCH_IF, I32_ADD, I32_BELOW] = [0x03, 0x0b, 0x0d, 0x6a, 0x49];
const [LOAD, STORE, ANY_TRUE] = [0x00, 0x0b, 0x53];

export const get = (local: number): Code => [0x20, ...unsigned(local)];
export const set = (local: number): Code => [0x21, ...unsigned(local)];
export const integer = (value: number): Code => [0x41, ...signed(value)];
export const simd = (opcode: number, ...operands: Code[]): Code => [...operands.flat(), 0xfd, ...unsigned(opcode)];
export const load = (address: Code, offset: number): Code => [...simd(LOAD, address), 0, ...unsigned(offset)];
export const store = (address: Code, offset: number, value: Code): Code => [
  ...simd(STORE, address, value),
  0,
  ...unsigned(offset),
];

export interface Loop {
  /** For each parameter, which is an address, the bytes by which it advances in a step. */
  readonly steps: readonly number[];
  /** How many vector locals follow the parameters. They start as zeros. */
  readonly vectors: number;
  readonly before: Code;
  readonly step: Code;
  /** A vector. The function returns whether it has any bit set. */
  readonly result: Code;
}

/** Exports `run`, which steps at least once, and until its first parameter has reached its second. */
export function loopModule({ steps, vectors, before, step, result }: Loop): Uint8Array<ArrayBuffer> {
  const advance = steps.flatMap((bytes, at) =>
    bytes === 0 ? [] : [...get(at), ...integer(bytes), I32_ADD, ...set(at)],
  );
  const again = [...get(0), ...get(1), I32_BELOW, BRANCH_IF, 0];
  const body = [...before, LOOP, 0x40, ...step, ...advance, ...again, END, ...simd(ANY_TRUE, result), END];
  return Uint8Array.from([
    ...[0, ...Buffer.from('asm'), 1, 0, 0, 0],
    ...section(1, [0x60, ...list(steps.map(() => [I32])), ...list([[I32]])]),
    ...section(2, [...name('env'), ...name('memory'), 2, 0, 1]),
    ...section(3, [0]),
    ...section(7, [...name('run'), 0, 0]),
    ...section(10, sized([...list([[...unsigned(vectors), V128]]), ...body])),
  ]);
}

import { columnOf, placesOf } from '../storage/arrays.ts';

export const TYPES = ['bool', 'int2', 'int4', 'int8', 'float4', 'float8'];
export const PACKING = { scale: Math.fround(0.0123), offset: Math.fround(271.3) };

const EXTREMES = {
  bool: [0, 1],
  int2: [-32768, 32767, 0, -1],
  int4: [-(2 ** 31), 2 ** 31 - 1, 0, -1],
  int8: [-(2n ** 63n), 2n ** 63n - 1n, 0n, -1n, 2n ** 53n + 1n],
  float4: [-0, 0, NaN, Infinity, -Infinity, 3.4028234e38, -3.4028234e38, 1e-45, 1e20],
  float8: [-0, 0, NaN, Infinity, -Infinity, Number.MAX_VALUE, -Number.MAX_VALUE, Number.MIN_VALUE, 1e20],
};

/** The ways in which real floats come from integers. */
const FLOATS = [
  (x) => x,
  (x) => Math.round(x),
  (x) => Math.round(x) / 100,
  (x) => Math.round(x) * 0.1,
  (x) => Math.round(x) * PACKING.scale + PACKING.offset,
  (x) => Math.fround(Math.fround(Math.round(x) * PACKING.scale) + PACKING.offset),
  (x) => Math.fround(x),
  (x) => Math.sqrt(Math.abs(Math.round(x)) % 37),
  (x) => Math.round(x) / 64,
];

export function randomShape(random, rank, cells) {
  const side = cells ** (1 / rank);
  return Array.from({ length: rank }, () => (random.next() < 0.1 ? 1 : 1 + random.below(2 * side)));
}

/** Smooth or noisy values of any magnitude, with extreme ones and nulls among them. */
export function randomColumn(random, type, shape) {
  const amplitude = 2 ** random.below({ bool: 2, int2: 17, int4: 33, int8: 64, float4: 30, float8: 55 }[type]);
  const noise = random.pick([0, 2, amplitude / 100, amplitude]);
  const level = random.pick([0, 0, amplitude, -amplitude, type === 'int8' ? 2 ** 50 : 0]);
  const slopes = shape.map(() => random.pick([0, 0.01, 0.1]));
  const extremes = random.pick([0, 0, 0.002, 0.02, 1]);
  const nulls = random.pick([0, 0, 0, 0.01, 0.4, 0.97, 0.9995, 1]);
  const clustered = random.next() < 0.5;
  const float = random.pick(FLOATS);
  const spacing = random.pick([1, 1, 1, 8, 257]);
  const values = [...placesOf(shape)].map((place, at) => {
    if ((clustered ? (Math.sin(at / 300) + 1) / 2.0001 : random.next()) < nulls) return null;
    if (random.next() < extremes) return random.pick(EXTREMES[type]);
    const phase = place.reduce((sum, position, axis) => sum + position * slopes[axis], 0);
    const x = level + amplitude * Math.sin(phase) + noise * (random.next() - 0.5);
    if (type === 'bool') return x > 0.3 ? 1 : 0;
    if (type === 'int8') return BigInt(Math.round(x)) * BigInt(spacing);
    return type.startsWith('int') ? Math.round(x) * spacing : float(x);
  });
  const column = columnOf(type, values);
  // A NaN's payload must survive too.
  if (type === 'float4' && extremes > 0 && values[0] !== null) new Uint32Array(column.values.buffer)[0] = 0xffc12345;
  return column;
}

export function sameBits(a, b) {
  return Buffer.from(a.values.buffer).equals(Buffer.from(b.values.buffer)) && Buffer.from(a.valid).equals(b.valid);
}

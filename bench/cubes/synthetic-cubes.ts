import { seededRandom } from '../random.ts';
import type { Cube } from './cube.ts';

const HOUR = 3_600_000;
const TURN = 2 * Math.PI;

function centres(count: number, from: number, span: number): number[] {
  return Array.from({ length: count }, (_, i) => Math.round((from + ((i + 0.5) * span) / count) * 1e4) / 1e4);
}

/** A sum of random waves over a grid, of variance about 1. Later waves are shorter and, by `decay`, weaker. */
function smoothField(rows: number, columns: number, seed: number, waves: number, decay: number): Float64Array {
  const random = seededRandom(seed);
  const field = new Float64Array(rows * columns);
  let power = 0;
  for (let wave = 1; wave <= waves; wave++) {
    const height = wave ** -decay;
    const [down, across, phase] = [(random() - 0.5) * wave * 1.5, Math.ceil(random() * wave), random() * TURN];
    power += (height * height) / 2;
    for (let i = 0; i < field.length; i++) {
      field[i] += height * Math.sin(phase + TURN * ((down * Math.floor(i / columns)) / rows + (across * i) / columns));
    }
  }
  return field.map((value) => value / Math.sqrt(power));
}

function once<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => {
    value ??= make();
    return value;
  };
}

/**
 * Like daily sea temperature: smooth in space and time, with a little noise, rounded to 0.01, and a third of it null
 * in the shape of land. At scale 1 it is 366 × 360 × 720; another scale changes the grid's number of cells.
 */
export function seaCube(scale: number, days = 366): Cube {
  const rows = Math.max(8, Math.round(360 * Math.sqrt(scale)));
  const lat = centres(rows, -90, 180);
  const fields = once(() => {
    const height = smoothField(rows, rows * 2, 1, 40, 0.9);
    const shore = height.slice().sort()[Math.floor((height.length * 2) / 3)];
    const [currents, swellA, swellB] = [2, 3, 4].map((seed) => smoothField(rows, rows * 2, seed, 24, 0.7));
    const mean = currents.map((current, i) => {
      const warmth = Math.cos((lat[Math.floor(i / (rows * 2))] * Math.PI) / 180) ** 2;
      return height[i] >= shore ? Number.NaN : 28 * warmth + 1.2 * current;
    });
    return { mean, swellA, swellB };
  });
  return {
    name: `sea_${days}_${rows}_${rows * 2}`,
    variable: 'sst',
    type: 'float4',
    time: Array.from({ length: days }, (_, day) => Date.UTC(2020, 0, 1 + day)),
    lat,
    lon: centres(rows * 2, 0, 360),
    slab(day) {
      const { mean, swellA, swellB } = fields();
      const random = seededRandom(100 + day);
      const [a, b] = [0.5 * Math.sin((TURN * day) / 47), 0.5 * Math.cos((TURN * day) / 71)];
      const cells = new Float64Array(mean.length);
      for (let row = 0, i = 0; row < rows; row++) {
        const season = 4 * Math.sin((lat[row] * Math.PI) / 90) * Math.sin((TURN * (day - 130)) / 365.25);
        for (const end = i + rows * 2; i < end; i++) {
          const noise = (random() - random()) * 0.12;
          cells[i] = Math.fround(
            Math.round((mean[i] + season + a * swellA[i] + b * swellB[i] + noise) * 100) / 100 + 0,
          );
        }
      }
      return cells;
    },
  };
}

/**
 * As unlike the sea as a cube can be: int16 wind speeds in cm/s every six hours, long in time and small in space,
 * with latitude descending, much noise, and 2% of the cells null at random. At scale 1 it is 2920 × 90 × 150.
 */
export function windCube(scale: number): Cube {
  const [rows, columns] = [90, 150].map((length) => Math.max(8, Math.round(length * Math.sqrt(scale))));
  const fields = once(() => [11, 12, 13].map((seed) => smoothField(rows, columns, seed, 16, 0.5)));
  return {
    name: `wind_2920_${rows}_${columns}`,
    variable: 'wind',
    type: 'int2',
    time: Array.from({ length: 2920 }, (_, step) => Date.UTC(2021, 0, 1) + step * 6 * HOUR),
    lat: centres(rows, 75, -45),
    lon: centres(columns, -30, 75),
    slab(step) {
      const [calm, frontA, frontB] = fields();
      const random = seededRandom(100_000 + step);
      const [a, b] = [250 * Math.sin((TURN * step) / 19), 250 * Math.cos((TURN * step) / 31)];
      return calm.map((base, i) => {
        const speed = Math.abs(700 + 150 * base + a * frontA[i] + b * frontB[i] + (random() - random()) * 80);
        return random() < 0.02 ? Number.NaN : Math.round(speed);
      });
    },
  };
}

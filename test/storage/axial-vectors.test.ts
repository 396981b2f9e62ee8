import { expect, test } from 'vitest';
import { AxialVectors } from '../../storage/axial-vectors.ts';
import { placesOf, seeded } from './arrays.ts';

test("gives the addresses of Otoo and Rotem's worked example", () => {
  const grid = new AxialVectors(3);
  grid.cover([4, 3, 1]);
  for (const [axis, places] of [
    [2, 1],
    [2, 1],
    [1, 1],
    [0, 2],
    [2, 1],
  ])
    grid.extend(axis, places);
  expect(grid.grid).toEqual([6, 4, 4]);
  expect(
    [
      [2, 1, 0],
      [3, 1, 2],
      [4, 2, 2],
    ].map((place) => grid.addressOf(place)),
  ).toEqual([7n, 34n, 56n]);
  // Two extensions of one axis in a row share a record.
  expect(grid.history.slice(2)).toEqual([
    [2, 2],
    [1, 1],
    [0, 2],
    [2, 1],
  ]);
});

test('addresses are dense, invertible and never change, in any order of growth and with new axes', () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = seeded(seed);
    let grid = new AxialVectors(1 + (seed % 4));
    const known = new Map();
    for (let step = 0; step < 8; step++) {
      if (step === 5) grid = new AxialVectors(grid.grid.length + 1, grid.history);
      grid.extend(random.below(grid.grid.length), 1 + random.below(2));
      const places = [...placesOf(grid.grid)];
      const addresses = places.map((place) => grid.addressOf(place));
      expect(addresses.map(Number).sort((a, b) => a - b)).toEqual([...places.keys()]);
      expect(addresses.map((address) => grid.coordinatesOf(address))).toEqual(places);
      const keys = places.map((place) => String(place).replace(/(,0)+$/, ''));
      expect(keys.map((key, at) => known.get(key) ?? addresses[at])).toEqual(addresses);
      for (const [at, key] of keys.entries()) known.set(key, addresses[at]);
    }
  }
});

test('a grid of more than 2^53 places keeps exact addresses', () => {
  const grid = new AxialVectors(12);
  grid.cover(Array(12).fill(2 ** 27));
  const corner = Array(12).fill(2 ** 27 - 1);
  expect(grid.addressOf(corner)).toBe(2n ** 324n - 1n);
  expect(grid.coordinatesOf(2n ** 324n - 2n)).toEqual(corner.with(11, 2 ** 27 - 2));
});

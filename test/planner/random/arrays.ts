import type { Dice } from './dice.ts';

export type Kind = 'int' | 'float' | 'bool' | 'text' | 'time' | 'numeric';

export interface Column {
  sql: string;
  kind: Kind;
}

/** Something that can stand in FROM, with the columns that tell its rows apart. */
export interface Source {
  from: string;
  keys: Column[];
  values: Column[];
}

// Every float is a small multiple of 1/4, so sums are exact in any order and answers can be compared digit for digit.
const SPECIALS = ["'NaN'", "'Infinity'", "'-Infinity'"];

const DIMENSIONS: Record<string, { type: string; kind: Kind; label(index: number): string }> = {
  i: { type: 'int4', kind: 'int', label: (index) => `${index - 2}` },
  j: { type: 'int2', kind: 'int', label: (index) => `${index * 2}` },
  k: { type: 'int8', kind: 'int', label: (index) => `${3 - index}` },
  lat: { type: 'float8', kind: 'float', label: (index) => `${1.5 - index * 0.75}` },
  lon: { type: 'float4', kind: 'float', label: (index) => `${index * 0.5}` },
  ts: { type: 'timestamp', kind: 'time', label: (index) => `timestamp '2019-12-20' + interval '${index * 250} hours'` },
  tz: {
    type: 'timestamptz',
    kind: 'time',
    label: (index) => `timestamptz '2019-12-30 22:00Z' + interval '${index * 200} hours'`,
  },
  day: { type: 'date', kind: 'time', label: (index) => `date '2019-12-25' + ${index * 9}` },
  site: { type: 'text', kind: 'text', label: (index) => `'${'mbzaqcxd'[index]}'` },
};

const ATTRIBUTES: Record<string, { type: string; kind: Kind; value(dice: Dice): string }> = {
  s: { type: 'int2', kind: 'int', value: (dice) => `${dice.int(-3, 6)}` },
  n: { type: 'int4', kind: 'int', value: (dice) => `${dice.int(-20, 40)}` },
  l: { type: 'int8', kind: 'int', value: (dice) => `${dice.int(-5, 100)}` },
  r: { type: 'float4', kind: 'float', value: (dice) => `${dice.int(-12, 20) / 4}` },
  d: { type: 'float8', kind: 'float', value: (dice) => `${dice.int(-40, 40) / 4}` },
  wild: {
    type: 'float8',
    kind: 'float',
    value: (dice) => (dice.chance(0.1) ? dice.one(SPECIALS) : `${dice.int(-4, 4) / 2}`),
  },
  odd: {
    type: 'float4',
    kind: 'float',
    value: (dice) => (dice.chance(0.1) ? dice.one(SPECIALS) : `${dice.int(0, 3)}`),
  },
  flag: { type: 'bool', kind: 'bool', value: (dice) => `${dice.chance(0.6)}` },
  word: { type: 'text', kind: 'text', value: (dice) => `'${dice.one(['a', 'b', 'fig', 'Z', ''])}'` },
  seen: { type: 'date', kind: 'time', value: (dice) => `date '2019-12-28' + ${dice.int(0, 40)}` },
};

export interface Table extends Source {
  query: string;
}

/** A small array with nulls and empty cells. Those of one world share some dimensions, with partly different labels. */
export function randomTable(dice: Dice, name: string, pool: string[], rank = dice.int(1, pool.length)): Table {
  const dimensions = dice.shuffled(pool).slice(0, rank);
  const attributes = dice.some(Object.keys(ATTRIBUTES), 3, 5);
  const [fill, nulls] = [dice.one([1, 1, 0.8, 0.4]), dice.one([0, 0.15, 0.5])];
  let keys: string[][] = [[]];
  for (const dimension of dimensions) {
    const { type, label } = DIMENSIONS[dimension];
    const labels = dice
      .some([0, 1, 2, 3, 4, 5, 6, 7], 2, rank > 2 ? 5 : 8)
      .map((index) => `(${label(index)})::${type}`);
    keys = keys.flatMap((key) => labels.map((next) => [...key, next]));
  }
  const cell = (attribute: string) =>
    `(${dice.chance(nulls) ? 'NULL' : ATTRIBUTES[attribute].value(dice)})::${ATTRIBUTES[attribute].type}`;
  const rows = keys
    .filter((_, index) => index === 0 || dice.chance(fill))
    .map((key) => `(${[...key, ...attributes.map(cell)]})`);
  return {
    from: name,
    keys: dimensions.map((sql) => ({ sql, kind: DIMENSIONS[sql].kind })),
    values: attributes.map((sql) => ({ sql, kind: ATTRIBUTES[sql].kind })),
    query: `SELECT * FROM (VALUES ${rows}) cells(${[...dimensions, ...attributes]})`,
  };
}

export function randomDimensions(dice: Dice) {
  return dice.some(Object.keys(DIMENSIONS), 2, 4);
}

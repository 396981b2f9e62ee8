import { type Cube, timestampText } from './cubes/cube.ts';

export interface CubeQuery {
  /** Also the name of its xarray form, in peer.py. */
  readonly name: string;
  readonly label: string;
  /** How many times as fast as the faster peer Orthant should be. */
  readonly target: number;
  /** Set where the target is against DuckDB alone. */
  readonly againstDuckDb?: boolean;
  /** The same text goes to Orthant, DuckDB and PostgreSQL. Its last column is the answer that is checked. */
  readonly sql: string;
  /** Set where the rows come in any order. */
  readonly unordered?: boolean;
  readonly parameters: object;
}

/** The queries' constants follow from the cube, so that they select the same share of any cube. */
function parametersOf(cube: Cube) {
  const at = (labels: readonly number[], share: number): number => labels[Math.floor(labels.length * share)];
  const range = (labels: readonly number[], from: number, share: number): number[] =>
    [at(labels, from), labels[Math.floor(labels.length * from) + Math.ceil(labels.length * share) - 1]].sort(
      (a, b) => a - b,
    );
  const slabs = Array.from({ length: 12 }, (_, i) => cube.slab(Math.floor(((i + 0.5) * cube.time.length) / 12)));
  const values = Float64Array.from(slabs.flatMap((slab) => Array.from(slab.filter((v) => !Number.isNaN(v))))).sort();
  const point = slabs[0].findIndex((value, cell) => cell > slabs[0].length * 0.55 && !Number.isNaN(value));
  return {
    // A multiple of 1/64 is the same number as a float4, a float8 and a decimal.
    threshold: Math.round(values[Math.floor(values.length * 0.998)] * 64) / 64,
    centre: cube.variable === 'sst' ? 15 : Math.round(values[values.length >> 1]),
    times: range(cube.time, 152 / 366, 1 / 4).map(timestampText),
    lats: range(cube.lat, 85 / 180, 10 / 180),
    lons: range(cube.lon, 190 / 360, 50 / 360),
    lat: cube.lat[Math.floor(point / cube.lon.length)],
    lon: cube.lon[point % cube.lon.length],
    steps: Math.min(30, cube.time.length),
  };
}

export function cubeQueries(cube: Cube): CubeQuery[] {
  const { name: t, variable: v } = cube;
  const p = parametersOf(cube);
  const queries: Omit<CubeQuery, 'parameters'>[] = [
    { name: 'mean', label: 'Mean of everything', target: 20, sql: `SELECT avg(${v}) FROM ${t}` },
    {
      name: 'hottest',
      label: 'Sum of the highest 0.2%',
      target: 10,
      sql: `SELECT sum(${v}) FROM ${t} WHERE ${v} > ${p.threshold}`,
    },
    {
      name: 'box',
      label: 'Mean of a box',
      target: 4,
      sql: `SELECT avg(${v}) FROM ${t} WHERE time BETWEEN '${p.times[0]}' AND '${p.times[1]}'
        AND lat BETWEEN ${p.lats.join(' AND ')} AND lon BETWEEN ${p.lons.join(' AND ')}`,
    },
    {
      name: 'series',
      label: "One point's series",
      target: 2,
      sql: `SELECT time, ${v} FROM ${t} WHERE lat = ${p.lat} AND lon = ${p.lon} ORDER BY time`,
    },
    {
      name: 'monthly',
      label: 'Monthly means',
      target: 10,
      sql: `SELECT date_trunc('month', time) AS month, avg(${v}) FROM ${t} GROUP BY 1 ORDER BY 1`,
    },
    {
      name: 'map',
      label: 'Map of means over time',
      target: 2,
      sql: `SELECT lat, lon, avg(${v}) FROM ${t} GROUP BY lat, lon`,
      unordered: true,
    },
    {
      name: 'weighted',
      label: 'Area-weighted mean of each step',
      target: 5,
      sql: `SELECT time, sum(${v} * cos(radians(lat))) / sum(cos(radians(lat))) FROM ${t}
        WHERE ${v} IS NOT NULL GROUP BY time ORDER BY time`,
    },
    {
      name: 'top',
      label: 'Ten highest cells',
      target: 2,
      sql: `SELECT * FROM ${t} ORDER BY ${v} DESC NULLS LAST LIMIT 10`,
    },
    {
      name: 'rolling',
      label: `Largest ${p.steps}-step rolling mean`,
      target: 5,
      sql: `SELECT max(a) FROM (SELECT avg(${v}) OVER (PARTITION BY lat, lon ORDER BY time ROWS ${p.steps - 1} PRECEDING) AS a
        FROM ${t}) w`,
    },
    {
      name: 'decode',
      label: 'Every cell decoded',
      target: 2,
      sql: `SELECT avg(abs(${v} - ${p.centre})) FROM ${t}`,
    },
    {
      name: 'anomaly',
      label: 'Anomaly from monthly normals',
      target: 2,
      againstDuckDb: true,
      // Without abs, a cube of one year would give answers near 0, which rounding alone tells apart.
      sql: `WITH normal AS (SELECT extract(month FROM time) AS m, lat, lon, avg(${v}) AS mean FROM ${t} GROUP BY 1, 2, 3)
        SELECT t.time, avg(abs(t.${v} - n.mean)) FROM ${t} t
        JOIN normal n ON n.m = extract(month FROM t.time) AND n.lat = t.lat AND n.lon = t.lon GROUP BY 1 ORDER BY 1`,
    },
    {
      name: 'trend',
      label: 'Steepest slope of a trend map',
      target: 2,
      againstDuckDb: true,
      sql: `SELECT max(slope) FROM (SELECT lat, lon, regr_slope(${v}, extract(epoch FROM time)) AS slope FROM ${t}
        GROUP BY lat, lon) s`,
    },
  ];
  return queries.map((query) => ({ ...query, parameters: p }));
}

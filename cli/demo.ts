import type pg from 'pg';
import { tableExists } from './import/table-exists.ts';
import { say } from './output/say.ts';

const LABEL = 'Synthetic demo data: made by a formula, not measured';

// Two years of months on a 2 degree grid. Waves in latitude and longitude make the land and the currents.
const CUBE = `
  WITH place AS MATERIALIZED (
    SELECT lat, lon,
      lat < -72 + 4 * sind(2 * lon)
        OR sind(2 * lon + 40 + 30 * sind(3 * lat)) * cosd(1.7 * lat - 35) + 0.35 * sind(5 * lon + 3 * lat)
          + 0.2 * cosd(9 * lon - 7 * lat) + 0.09 * sind(19 * lon) * cosd(17 * lat) - 2 * exp(-power((lon - 210) / 35, 2)) > 0.3
        AS land,
      -3.5 + 32 * cosd(lat) ^ 2 + 1.3 * sind(4 * lon + 6 * lat) * cosd(lat) + 0.5 * sind(11 * lon) * sind(9 * lat) AS mean,
      4.5 * sind(2 * lat) AS season,
      2.5 * exp(-power(lat / 20, 2) - power((lon - 220) / 45, 2)) AS warm_spell
    FROM (SELECT generate_series(-89, 89, 2)::float8 AS lat) y, (SELECT generate_series(1, 359, 2)::float8 AS lon) x
  )
  SELECT timestamp '2024-01-01' + make_interval(months => month) AS time, lat, lon,
    (CASE WHEN NOT land THEN round(100 * greatest(-1.8, warmth)) / 100 END)::real AS sst,
    (CASE WHEN NOT land THEN least(100, greatest(0, -45 * (warmth + 1))) END)::smallint AS ice
  FROM generate_series(0, 23) month, place,
    LATERAL (SELECT mean + season * cosd(30 * (month - 7)) + warm_spell * sind(15 * month - 180) AS warmth) cell`;

export const DEMO_QUERIES = [
  'SELECT time, avg(sst) FROM ocean GROUP BY time ORDER BY time;',
  'SELECT count(*), max(sst) FROM filter(subset(ocean, lat BETWEEN -5 AND 5), sst > 28);',
  'SELECT * FROM window_agg(subset(ocean, nearest(lat, 41), nearest(lon, 221)), sst, avg(sst), time = 3);',
  'EXPLAIN ANALYZE SELECT count(*) FROM ocean WHERE sst > 31;',
];

/** Makes the table `ocean`, unless it is there. */
export async function createDemo(client: pg.Client): Promise<void> {
  if (await tableExists(client, 'ocean')) {
    const { rows } = await client.query(`SELECT WHERE obj_description('ocean'::regclass, 'pg_class') = $1`, [LABEL]);
    if (rows.length === 0)
      throw new Error('--demo makes the table "ocean", and this data folder has another of that name');
    return;
  }
  say('making the demo table "ocean"');
  await client.query(`
    CREATE TABLE ocean USING mdarray WITH (dimensions = 'time,lat,lon') AS ${CUBE};
    COMMENT ON TABLE ocean IS '${LABEL}';
    COMMENT ON COLUMN ocean.sst IS 'synthetic sea surface temperature (degC)';
    COMMENT ON COLUMN ocean.ice IS 'synthetic sea ice cover (%)';
  `);
}

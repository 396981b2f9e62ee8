import type { TestClient } from '../../support/client.ts';

/** `sea` has 60,000 cells. `notes` is for writes. */
export async function createSea(client: TestClient) {
  await client.query(`
    CREATE TABLE sea USING mdarray WITH (dimensions = 'time,lat,lon') AS
      SELECT timestamp '2024-01-01' + day * interval '1 day' AS time, lat::float8, lon::float8, (day + lat / 4.0)::real AS sst
      FROM generate_series(0, 29) day, generate_series(0, 39) lat, generate_series(0, 49) lon;
    COMMENT ON COLUMN sea.sst IS 'degC';
    CREATE TABLE notes (writer text, n int, v float8, PRIMARY KEY (writer, n)) USING mdarray`);
}

/** What every client must report. Each does the same five things in its own way. */
export const REPORT = {
  tables: ['notes', 'sea'],
  columns: ['time', 'lat', 'lon', 'sst'],
  /** Of `filter(subset(sea, time = '2024-01-03', lat BETWEEN 4 AND 8), sst > 3.25)`, with the values as parameters. */
  mean: 3.75,
  streamed: 60_000,
  /** The sum of `v` after 1.5 and 2.5 were committed and 100 was rolled back. */
  written: 4,
  error: '22012',
  afterError: 60_000,
};

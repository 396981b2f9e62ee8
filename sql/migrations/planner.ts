import { type Kysely, sql } from 'kysely';

/** The planner computes these itself. They are declared so that `\df` lists them, and so that a stray call explains. */
const ARRAY_FUNCTIONS: Readonly<Record<string, string>> = {
  'subset(a text, VARIADIC conditions text[])': 'Cuts axes: subset(t, lat BETWEEN -5 AND 5, nearest(lon, 220))',
  'filter(a text, condition text)': 'Keeps the cells where a condition holds: filter(t, v > 28)',
  'window_agg(a text, VARIADIC aggregates_and_extents text[])':
    'Aggregates over neighbours: window_agg(t, avg(v), lat = 5, time BETWEEN -29 AND 0)',
  'regrid(a text, VARIADIC aggregates_and_sizes text[])': 'Aggregates over blocks: regrid(t, avg(v), lat = 4)',
  'cumulate(a text, VARIADIC aggregates_and_dimension text[])': 'Running aggregates: cumulate(t, sum(v), time)',
  'rescale(a text, VARIADIC lengths text[])': 'Resamples by nearest neighbour: rescale(t, lat = 90)',
  'extend(a text, VARIADIC ranges text[])': 'Adds labels with NULL cells: extend(t, x BETWEEN -5 AND 20)',
  'shift(a text, VARIADIC offsets text[])': 'Moves values along axes: shift(t, time = 1)',
  'clip(a text, polygon text, x text = NULL, y text = NULL)':
    "Cuts to a polygon: clip(t, 'POLYGON((0 0, 9 0, 9 9, 0 0))')",
  'mosaic(VARIADIC arrays text[])': 'Unites arrays, and the first value wins: mosaic(t, u)',
  'overview(a text, size integer = 256)': 'A thumbnail: overview(t, size => 256)',
  'as_of(t text, version bigint)': 'An earlier version: as_of(t, 3)',
  'as_of(t text, "time" timestamptz)': "The version of an earlier time: as_of(t, now() - interval '1 day')",
  'read_array(path text, variable text = NULL)': "A file, queried where it lies: read_array('sst_*.nc')",
};

const UNPLANNED = `LANGUAGE plpgsql STABLE AS $$
BEGIN
  RAISE feature_not_supported USING
    MESSAGE = 'an array function cannot run here',
    DETAIL = 'Array functions stand in the FROM clause of a statement that a client sends, or of a view that it reads.',
    HINT = 'For a function body or a materialized view, store the result first: CREATE TABLE r USING mdarray AS SELECT * FROM subset(t, lat > 0).';
END $$`;

export async function up(db: Kysely<unknown>): Promise<void> {
  // Runs with the caller's rights and snapshot. The first element of the result is the error, if there was one.
  await sql`CREATE FUNCTION mda.attempt(
      query text, texts text[], floats float8[], dates date[], times timestamp[], instants timestamptz[])
    RETURNS bytea[] LANGUAGE plpgsql STABLE SET jit = off AS $$
    DECLARE
      result bytea[];
    BEGIN
      EXECUTE query INTO result USING texts, floats, dates, times, instants;
      RETURN pg_catalog.array_prepend(NULL, result);
    EXCEPTION WHEN OTHERS THEN
      RETURN ARRAY[pg_catalog.convert_to(pg_catalog.concat(SQLSTATE, SQLERRM), 'UTF8')];
    END $$`.execute(db);
  await sql`COMMENT ON FUNCTION mda.attempt IS 'Internal: evaluates expressions of dimensions for the planner'`.execute(
    db,
  );
  await sql.raw(`CREATE FUNCTION mda.evaluate(call text) RETURNS SETOF record ${UNPLANNED}`).execute(db);
  await sql`COMMENT ON FUNCTION mda.evaluate IS 'Internal: stands for an array function in a stored view'`.execute(db);
  for (const [signature, comment] of Object.entries(ARRAY_FUNCTIONS)) {
    await sql.raw(`CREATE FUNCTION mda.${signature} RETURNS SETOF record ${UNPLANNED}`).execute(db);
    const identity = sql.raw(signature.replace(/ = \w+/g, ''));
    await sql`COMMENT ON FUNCTION mda.${identity} IS ${sql.lit(comment)}`.execute(db);
  }
}

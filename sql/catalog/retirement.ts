import { type Kysely, sql } from 'kysely';

// A step leaves the catalog in two stages. Once retired, it is hidden from new transactions. It is purged when the
// transactions that began before that have ended, and only then may its files go.

/** Retires the versions that are older than the array's `keep`, but never the newest. */
export async function retireOldVersions(admin: Kysely<unknown>, oid: number): Promise<void> {
  await sql`
    UPDATE mda_private.writes SET retired_at = 'infinity'
    WHERE relation = ${oid} AND retired_at IS NULL
      AND clock_timestamp() - committed_at >= (SELECT keep FROM mda_private.arrays WHERE relation = ${oid})
      AND step < (SELECT max(step) FROM mda_private.writes WHERE relation = ${oid})
  `.execute(admin);
}

/** Gives the number of steps that must wait for a running transaction. */
export async function purgeRetiredSteps(admin: Kysely<unknown>): Promise<number> {
  // No version ends at a step that its own transaction went on from.
  await sql`
    UPDATE mda_private.writes SET retired_at = 'infinity' WHERE committed_at IS NULL AND retired_at IS NULL
  `.execute(admin);
  // A statement of its own, so that the time is later than the commit that hid the steps.
  await sql`UPDATE mda_private.writes SET retired_at = clock_timestamp() WHERE retired_at = 'infinity'`.execute(admin);
  // A transaction can reach a retired step through its snapshot, or may have looked it up, and then holds a lock.
  const { rows } = await sql<{ waiting: string }>`
    WITH running AS MATERIALIZED (
      SELECT pid, coalesce(xact_start, '-infinity') AS began, backend_xmin IS NOT NULL AS has_snapshot
      FROM pg_stat_activity
      WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()
    ), locks AS MATERIALIZED (
      SELECT relation, began FROM pg_locks JOIN running USING (pid) WHERE locktype = 'relation'
    ), horizons AS MATERIALIZED (
      SELECT relation, least(
        statement_timestamp(),
        (SELECT min(began) FROM running WHERE has_snapshot),
        (SELECT min(began) FROM locks WHERE locks.relation = arrays.relation)) AS horizon
      FROM mda_private.arrays
    ), needed AS MATERIALIZED (
      SELECT relation, base, max(step) AS last, count(retired_at) AS waiting
      FROM mda_private.writes JOIN horizons USING (relation)
      WHERE retired_at IS NULL OR retired_at >= horizon GROUP BY relation, base
    ), purged AS (
      DELETE FROM mda_private.writes w
      WHERE NOT EXISTS (SELECT FROM needed n WHERE n.relation = w.relation AND n.base = w.base AND n.last >= w.step)
    )
    SELECT coalesce(sum(waiting), 0) AS waiting FROM needed
  `.execute(admin);
  return Number(rows[0].waiting);
}

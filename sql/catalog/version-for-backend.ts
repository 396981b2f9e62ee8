import { type Kysely, sql } from 'kysely';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Endings } from './endings.ts';

interface Services {
  readonly host: { readonly admin: Kysely<unknown> };
  readonly catalog: { readonly endings: Endings };
}

interface Newest {
  readonly name: string;
  readonly writing: boolean;
  readonly version: string | null;
  readonly xid: string | null;
  readonly visible: boolean | null;
  readonly transaction_ms: number | null;
}

/**
 * The version that a backend's snapshot sees, for a read that the planner never saw. The backend is busy with that
 * read and cannot be asked, so this is the newest version, on proof that the snapshot sees it.
 */
export async function versionForBackend({ host, catalog }: Services, pid: number, oid: number): Promise<number> {
  const asked = performance.now();
  const { rows } = await sql<Newest>`
    SELECT ${oid}::oid::regclass::text AS name, w.version, w.xid,
      EXISTS (SELECT FROM pg_locks WHERE pid = a.pid AND relation = ${oid}::oid AND granted
              AND mode IN ('ShareUpdateExclusiveLock', 'AccessExclusiveLock')) AS writing,
      age(w.xid::xid) > age(a.backend_xmin)
        OR pg_snapshot_xmax(pg_current_snapshot())::text::numeric - w.xid::text::numeric >= 2 ^ 31 AS visible,
      extract(epoch FROM clock_timestamp() - a.xact_start)::float8 * 1000 AS transaction_ms
    FROM pg_stat_activity a LEFT JOIN (
      SELECT * FROM mda_private.writes WHERE relation = ${oid}::oid ORDER BY step DESC LIMIT 1) w ON true
    WHERE a.pid = ${pid}
  `.execute(host.admin);
  const [newest] = rows;
  if (!newest || newest.writing || newest.version === null) {
    throw new DatabaseError('0A000', 'an array that this transaction has written cannot be read from here', {
      detail: 'A function or a materialized view reads only what is committed.',
      hint: 'Commit first, or name the array in the statement itself.',
    });
  }
  const ending = catalog.endings.of(oid);
  const began = asked - (newest.transaction_ms ?? Infinity);
  if (newest.visible || (ending?.xid === newest.xid && ending.at < began)) return Number(newest.version);
  throw new DatabaseError('40001', `array ${newest.name} was written after this transaction began`, {
    detail: 'A function or a materialized view can read only the newest version.',
    hint: 'Run the transaction again.',
  });
}

import type { Kysely } from 'kysely';
import { unreachableShards } from '../sql/unreachable-shards.ts';
import type { Encoding } from './encoding.ts';
import { readReport, writeReport } from './protocol/report.ts';

const REMOTE_CONTEXT = 'remote SQL command';
/** A broken connection, a server that is shutting down, and one that has crashed. */
const LOST = /^(08006|57P01|57P02)$/;

/**
 * postgres_fdw names a server to which it cannot connect, but not one that it loses later. For such an error this
 * gives the ErrorResponse with the shards that no longer answer, and for any other null.
 */
export function namingLostShard(admin: Kysely<unknown>, frame: Buffer, encoding: Encoding): Promise<Buffer> | null {
  if (!frame.includes(REMOTE_CONTEXT)) return null;
  const report = readReport(frame, encoding);
  if (!LOST.test(report.C ?? '')) return null;
  const name = (addresses: readonly string[]): Buffer => {
    if (addresses.length === 0) return frame;
    const M = `lost the connection to ${addresses.length === 1 ? 'the shard' : 'one of the shards'} at ${addresses.join(', ')}`;
    const H = 'Start it again. If its address has changed, run "orthant shard" with the new one.';
    // With the shard's own code, a client would take its session here for ended.
    return writeReport('E', { ...report, C: '08006', M, D: report.M, H }, encoding);
  };
  return unreachableShards(admin).then(name, () => frame);
}

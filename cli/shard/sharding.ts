import type pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { TableDescription } from './describe-table.ts';
import type { Remote } from './remote.ts';

/** What `orthant shard` is asked to do. */
export interface Sharding {
  /** Connected to the server that is to have the sharded table. */
  readonly client: pg.Client;
  readonly table: TableDescription;
  readonly dimension: string;
  readonly remotes: readonly Remote[];
  /** The first label of each shard but the first, if the user gave them. */
  readonly cuts: readonly string[] | undefined;
}

/** Labels from `from` up to just below `to`. Null leaves that end open. */
export interface Range {
  readonly from: string | null;
  readonly to: string | null;
}

export function rangesBetween(cuts: readonly (string | null)[]): Range[] {
  return [null, ...cuts].map((from, at) => ({ from, to: cuts[at] ?? null }));
}

export function cutsNeeded(reason: string): DatabaseError {
  return new DatabaseError('22023', reason, { hint: 'Give the first label of each shard but the first, with --at.' });
}

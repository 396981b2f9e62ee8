import type { Node, RangeVar, SelectStmt } from 'libpg-query';
import type { Run } from '../engine/engine.ts';
import type { Description } from '../sql/backend.ts';
import type { Lookup, Relation } from '../sql/catalog/relation.ts';
import type { Query } from './bind/query.ts';
import type { Context } from './context.ts';
import type { BoundCall } from './functions/bind-call.ts';
import { Functions } from './prepare/functions.ts';
import { Mentions } from './prepare/mentions.ts';
import { Fragments } from './split/fragments.ts';

/** A statement as the user wrote it, which the host can describe unless it calls array functions. */
export interface Written {
  readonly text: string;
  readonly parameterTypes: readonly number[];
}

export function relationKey(schema: string | undefined, name: string | undefined): string {
  return `${schema ?? ''}\0${name}`;
}

/** What is known and made while one statement is planned. */
export class Planning {
  settings!: Lookup['settings'];
  /** By schema and name. A view that may not be expanded is there as an `other`. */
  readonly relations = new Map<string, Relation>();
  /** The prepared definition of each view, by oid. */
  readonly views = new Map<number, SelectStmt>();
  readonly functions = new Functions();
  readonly mentions = new Mentions();
  readonly fragments: Fragments = new Fragments(this);
  readonly run: Run;
  /** Why pieces stayed with the host. */
  readonly reasons = new Set<string>();
  readonly boundSelects = new WeakMap<SelectStmt, Promise<Query>>();
  /** Those whose results are used as arrays. */
  readonly arraySelects = new WeakSet<SelectStmt>();
  readonly boundCalls = new WeakMap<object, Promise<BoundCall>>();
  /** The check of a path, once a role has been found that may read files. */
  permit?: (path: string) => Promise<string>;
  /** Of the statement as it was written, if the host has given it already. */
  description?: Description;
  hasCalls = false;
  /** The statement reads a partitioned table, whose partitions may be shards. */
  readsPartitions = false;

  /** With `unbound`, which stands in for each parameter, only names and types are worked out: every axis is empty. */
  constructor(
    readonly context: Context,
    readonly source: string,
    readonly unbound?: (parameter: number) => Node,
  ) {
    this.run = { signal: context.signal, counters: { total: 0, summarised: 0, decoded: 0 } };
  }

  /** Null for the name of a CTE: preparing qualifies every other. */
  relation({ schemaname, relname }: RangeVar): Relation | null {
    return this.relations.get(relationKey(schemaname, relname)) ?? null;
  }

  /** The position that an error reports for a location in the tree. */
  position(location: number | undefined): number | undefined {
    if (location === undefined || location < 0) return undefined;
    return [...Buffer.from(this.source).toString('utf8', 0, location)].length + 1;
  }
}

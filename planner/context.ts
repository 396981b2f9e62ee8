import type { ValueType } from '../codecs/cell-type.ts';
import type { Backend } from '../sql/backend.ts';
import type { RowSource } from './action.ts';
import type { Services } from './services.ts';

export interface FragmentColumn {
  /** Unquoted. */
  readonly name: string;
  /** As SQL. */
  readonly type: string;
  /** The engine's type for the column. Where that is `type` too, its cells can travel as bits. */
  readonly held?: ValueType;
}

export interface Fragment {
  readonly columns: readonly FragmentColumn[];
  readonly estimatedRows: number;
  readonly rows: RowSource;
}

/** One statement's view of its session. */
export interface Context extends Services {
  readonly backend: Backend;
  /** Aborted by a cancel request, `statement_timeout` or a lost connection, with a `DatabaseError` as the reason. */
  readonly signal: AbortSignal;
  /** Whether the statement shares its transaction with others, so that PostgreSQL would refuse VACUUM. */
  readonly inTransactionBlock: boolean;
  notice(message: string, hint?: string): void;
  /**
   * Makes a fragment available to this session's backend until the transaction ends. Gives a SELECT that pulls its
   * rows lazily and in order, for the body of a MATERIALIZED CTE.
   */
  offer(fragment: Fragment): Promise<string>;
  /** Runs when the session's current transaction is over, whichever way it ended. */
  afterTransaction(callback: () => void): void;
}

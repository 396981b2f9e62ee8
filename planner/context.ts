import type { Backend } from '../sql/backend.ts';
import type { RowSource } from './action.ts';
import type { Services } from './services.ts';

export interface Fragment {
  /** Each column's name, unquoted, and its type as SQL. */
  readonly columns: readonly { readonly name: string; readonly type: string }[];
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

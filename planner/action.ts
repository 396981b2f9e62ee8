import type { RowBatch, RowEncoding } from '../engine/row-request.ts';
import type { Field } from '../sql/backend.ts';

/** Rows that the engine makes. Each call of `open` runs it afresh. */
export type RowSource = (encoding: RowEncoding, signal: AbortSignal) => AsyncIterable<RowBatch>;

/** What a command may say to the client while it runs. */
export interface Client {
  /** Sends CopyInResponse, and yields the client's data. A CopyFail is thrown. */
  copyIn(binary: boolean, columns: number): AsyncIterable<Uint8Array>;
  /** Sends CopyOutResponse, one CopyData for each piece, and CopyDone. */
  copyOut(binary: boolean, columns: number, data: AsyncIterable<Uint8Array>): Promise<void>;
}

export interface CommandResult {
  readonly tag: string;
  /** A query for the host that gives the command's rows, as for `RETURNING` or `EXPLAIN`. */
  readonly rowsSql?: string;
  /** A statement that the host runs once the command's transaction is committed. Never in a transaction block. */
  readonly thenSql?: string;
}

/** What the wire does with one statement. The parameters are already inside. */
export type Action = Work & {
  /** Asked after planning, and after the host has bound any `sql` and so taken its snapshot. If false, plan again. */
  readonly isCurrent?: () => Promise<boolean>;
};

type Work =
  /** The client's own messages go to the host. */
  | { readonly kind: 'pass' }
  /** The host runs `sql` in the statement's place, and pulls its fragments. */
  | {
      readonly kind: 'host';
      readonly sql: string;
      /** What the client is told, where that differs from the description of `sql`. */
      readonly fields?: readonly Field[];
    }
  /** The engine's rows go straight to the client. */
  | { readonly kind: 'rows'; readonly fields: readonly Field[]; readonly rows: RowSource }
  | {
      readonly kind: 'copyRows';
      readonly encoding: Exclude<RowEncoding, { kind: 'dataRow' }>;
      readonly columns: number;
      /** A first line, for CSV with a header. */
      readonly header?: string;
      readonly rows: RowSource;
    }
  /** Runs at Execute. All that it does on the backend is in one transaction: the client's, or an implicit one. */
  | {
      readonly kind: 'command';
      readonly fields?: readonly Field[];
      readonly run: (client: Client) => Promise<CommandResult>;
    };

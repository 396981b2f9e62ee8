/** One column of a RowDescription. */
export interface Field {
  readonly name: string;
  readonly tableOid: number;
  readonly columnNumber: number;
  readonly typeOid: number;
  readonly typeSize: number;
  readonly typeModifier: number;
}

export interface Description {
  readonly parameterTypes: readonly number[];
  /** Null for a statement that returns no rows. */
  readonly fields: readonly Field[] | null;
}

export interface QueryOptions {
  /** A string goes as text, bytes as binary. */
  readonly parameters?: readonly (string | Uint8Array | null)[];
  readonly parameterTypes?: readonly number[];
  /** Keeps the statement prepared on the backend: for fixed SQL that runs often. */
  readonly prepare?: boolean;
}

export interface QueryResult<Value> {
  readonly fields: readonly Field[];
  readonly rows: readonly (readonly (Value | null)[])[];
  readonly tag: string;
}

export interface StreamBatch {
  readonly fields: readonly Field[];
  /** Whole DataRow messages, with binary values. */
  readonly bytes: Buffer;
  readonly rows: number;
}

/**
 * The session's own host backend, for use between the client's messages. Everything runs under the client's role and
 * in its transaction, and disturbs none of its statements, portals or open batch. A failure is a `DatabaseError`, and
 * aborts the transaction. Calls that are made together share one round trip.
 */
export interface Backend {
  query(sql: string, options?: QueryOptions): Promise<QueryResult<string>>;
  queryBinary(sql: string, options?: QueryOptions): Promise<QueryResult<Buffer>>;
  /** Gives at least one batch, which may be empty. Other queries may run between batches. */
  stream(sql: string, rowsPerBatch: number, options?: QueryOptions): AsyncIterable<StreamBatch>;
  /** Runs a `COPY … TO STDOUT`, and gives its count of rows. The host waits for each `write`, which gets bare data. */
  copyOut(sql: string, write: (bytes: Buffer) => unknown): Promise<number>;
  /** A parameter type of 0 is inferred. */
  describe(sql: string, parameterTypes: readonly number[]): Promise<Description>;
}

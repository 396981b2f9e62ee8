import { DatabaseError } from '../codecs/database-error.ts';
import type { Backend, Description, Field, QueryOptions, QueryResult, StreamBatch } from '../sql/backend.ts';
import type { Statement } from '../sql/parse.ts';
import { withOwnPosition } from './error-position.ts';
import type { HostConnection, Receiver } from './host-connection.ts';
import { readDataRows, readParameterDescription, readRowDescription, readTag } from './protocol/backend.ts';
import { bodiesOf, countFrames } from './protocol/frame-reader.ts';
import { bind, close, describe, execute, parse } from './protocol/frontend.ts';
import { ReportedError, readReport } from './protocol/report.ts';

/** Our statements and portals on a client's backend have names that start so. The client's may not. */
export const RESERVED_PREFIX = 'mda_private_';
export const SCRATCH = `${RESERVED_PREFIX}scratch`;

const MOST_PREPARED = 256;

/** What a session's private queries share. */
export class PreparedQueries {
  readonly names = new Map<string, string>();
  /** Whether a private query has run since the last Sync. */
  unsynced = false;
  private count = 0;

  /**
   * SQL can drop a prepared statement and prepare another under its name, and so forge a lookup. Ours therefore take
   * one more parameter, of a type that no client role can name, and each run checks that it is there.
   */
  constructor(readonly sealType: number) {}

  newName(): string {
    return RESERVED_PREFIX + ++this.count;
  }
}

/** The replies to one query. */
class Replies {
  parameterTypes: readonly number[] = [];
  fields: readonly Field[] | null = null;
  runs: Buffer[] = [];
  /** Null while the portal is suspended. */
  tag: string | null = null;
  error: DatabaseError | null = null;
}

/** Runs the planner's queries between the client's messages: by name, and with Flush, never Sync. */
export class PrivateQueries implements Backend {
  /** Set while the host's notices are meant for the client. */
  onNotice: ((frame: Buffer) => void) | null = null;

  constructor(
    private readonly host: HostConnection,
    private readonly prepared: PreparedQueries,
    private readonly statement: Statement | null,
    private readonly signal?: AbortSignal,
  ) {}

  query(sql: string, options: QueryOptions = {}): Promise<QueryResult<string>> {
    return this.run(sql, options, 0, (bytes) => this.host.encoding.decode(bytes));
  }

  queryBinary(sql: string, options: QueryOptions = {}): Promise<QueryResult<Buffer>> {
    return this.run(sql, options, 1, (bytes) => bytes);
  }

  async describe(sql: string, parameterTypes: readonly number[]): Promise<Description> {
    const [replies, receive] = this.begin(sql);
    this.host.send(close('S', SCRATCH));
    this.host.send(parse(SCRATCH, this.host.encoding.encode(sql), parameterTypes), receive);
    this.host.send(describe('S', SCRATCH), receive);
    this.host.send(close('S', SCRATCH));
    await this.finish(replies);
    return { parameterTypes: replies.parameterTypes, fields: replies.fields };
  }

  async *stream(sql: string, rowsPerBatch: number, options: QueryOptions = {}): AsyncIterable<StreamBatch> {
    const [replies, receive] = this.begin(sql);
    const portal = this.prepared.newName();
    this.open(portal, sql, { ...options, prepare: false }, 1, receive);
    const ask = (): Promise<void> => {
      this.host.send(execute(portal, rowsPerBatch), receive);
      return this.host.settled();
    };
    try {
      for (let asked = ask(), more = true; more; ) {
        await asked;
        await this.finish(replies);
        this.signal?.throwIfAborted();
        const bytes = Buffer.concat(replies.runs.splice(0));
        more = replies.tag === null;
        // The host makes the next batch while the caller uses this one.
        if (more) asked = ask();
        yield { fields: replies.fields ?? [], bytes, rows: countFrames(bytes) };
      }
    } finally {
      this.host.send(close('P', portal));
    }
  }

  async copyOut(sql: string, write: (bytes: Buffer) => unknown): Promise<number> {
    const [replies, receive] = this.begin(sql);
    const failures: unknown[] = [];
    const deliver = async (run: Buffer): Promise<unknown> => write(bodiesOf(run));
    this.open(SCRATCH, sql, {}, 0, receive);
    this.host.send(execute(SCRATCH, 0), (type, frames) => {
      if (type !== 'd') receive(type, frames);
      else if (failures.length === 0) this.host.pauseFor(deliver(frames).catch((error) => failures.push(error)));
    });
    this.host.send(close('P', SCRATCH));
    await this.finish(replies);
    if (failures.length > 0) throw failures[0];
    return Number(replies.tag?.slice('COPY '.length));
  }

  private async run<Value>(
    sql: string,
    options: QueryOptions,
    format: number,
    convert: (bytes: Buffer) => Value,
  ): Promise<QueryResult<Value>> {
    const [replies, receive] = this.begin(sql);
    const { mayHaveWritten } = this.host;
    const sealed = this.open(SCRATCH, sql, options, format, receive);
    this.host.send(execute(SCRATCH, 0), receive);
    // Fixed SQL writes only within a command, which says so itself.
    if (sealed) this.host.mayHaveWritten = mayHaveWritten;
    this.host.send(close('P', SCRATCH));
    await this.finish(replies);
    if (sealed && replies.parameterTypes.at(-1) !== this.prepared.sealType) {
      this.prepared.names.clear();
      throw new DatabaseError('42501', "one of Orthant's prepared statements has been replaced");
    }
    const rows: (Value | null)[][] = [];
    for (const run of replies.runs) readDataRows(run, convert, rows);
    return { fields: replies.fields ?? [], rows, tag: replies.tag ?? '' };
  }

  /** Binds a portal, and tells whether its statement is one that stays prepared. */
  private open(portal: string, sql: string, options: QueryOptions, format: number, receive: Receiver): boolean {
    const { host, prepared } = this;
    const { parameters = [], parameterTypes = [] } = options;
    const values = parameters.map((value) => (typeof value === 'string' ? host.encoding.encode(value) : value));
    const parameterFormats: number[] = parameters.map((value) => (typeof value === 'string' ? 0 : 1));
    const known = options.prepare ? prepared.names.get(sql) : undefined;
    const keep = known !== undefined || (options.prepare === true && prepared.names.size < MOST_PREPARED);
    const statement = known ?? (keep ? prepared.newName() : SCRATCH);
    if (!known) {
      const types = keep ? [...values.map((_, at) => parameterTypes[at] ?? 0), prepared.sealType] : parameterTypes;
      const text = host.encoding.encode(sql);
      host.send(close('S', statement));
      host.send(parse(statement, text, types), receive);
      if (keep) host.after(() => prepared.names.set(sql, statement));
    }
    if (keep) {
      values.push(null);
      parameterFormats.push(0);
    }
    host.send(close('P', portal));
    host.send(describe('S', statement), receive);
    host.send(bind({ portal, statement, parameterFormats, values, resultFormats: [format] }), receive);
    if (!keep) host.send(close('S', statement));
    return keep;
  }

  private begin(sql: string): [Replies, Receiver] {
    this.signal?.throwIfAborted();
    this.prepared.unsynced = true;
    const replies = new Replies();
    const receive: Receiver = (type, frames) => {
      const { encoding } = this.host;
      if (type === 'D') replies.runs.push(frames);
      else if (type === 'T') replies.fields = readRowDescription(frames, encoding);
      else if (type === 't') replies.parameterTypes = readParameterDescription(frames);
      else if (type === 'C') replies.tag = readTag(frames);
      else if (type === 'I') replies.tag = '';
      else if (type === 'N') this.onNotice?.(frames);
      else if (type === 'E') {
        replies.error = new ReportedError(withOwnPosition(readReport(frames, encoding), sql, this.statement));
        // Queries that were sent along fail with the same error.
        this.host.failure = replies.error;
        // A function has run DEALLOCATE, which no reply shows.
        if (replies.error.code === '26000') this.prepared.names.clear();
      }
    };
    return [replies, receive];
  }

  private async finish(replies: Replies): Promise<void> {
    await this.host.settled();
    const error = replies.error ?? this.host.failure;
    if (error) throw error;
  }
}

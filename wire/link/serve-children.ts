import { DatabaseError } from '../../codecs/database-error.ts';
import type { Channel } from '../channel.ts';
import { typeOf } from '../protocol/frame-reader.ts';
import { parse, query, readParse, readQuery } from '../protocol/frontend.ts';
import type { Session } from '../session.ts';
import type { Sessions } from '../sessions.ts';
import { nextChallenge } from '../startup/challenge.ts';
import { connectHost } from '../startup/connect-host.ts';
import { logIn, startupPacket } from '../startup/log-in.ts';
import type { Login } from '../startup/read-startup.ts';
import { childSource } from './child-source.ts';

/**
 * The host has already checked the reader's privileges on the array. It cannot see that the reader waits for this
 * session, so only a timeout breaks a deadlock between the two.
 */
const OPTIONS = '-c role=pg_read_all_data -c lock_timeout=5s -c statement_timeout=0';

const DECLARE = /^DECLARE (c\d+) CURSOR FOR\s+SELECT ([c\d, ]+|NULL) FROM mda\."(\d+)"(.*)$/s;
const AS_SENT = /^(SET \w+ = [\w']+|FETCH \d+ FROM c\d+|DEALLOCATE ALL)$/;

/**
 * Serves the arrays' postgres_fdw children to one backend, for SQL that the planner never saw. This is a session like
 * any other, except that postgres_fdw's few statements are translated, and all others refused.
 */
export async function serveChildren(channel: Channel, login: Login, sessions: Sessions): Promise<void> {
  const { host } = sessions.services;
  const name = login.parameters.get('application_name') ?? '';
  if (!/^\d{1,9}$/.test(name)) {
    throw new DatabaseError('55000', 'arrays cannot be read here while postgres_fdw.application_name is set');
  }
  const backend = await connectHost(host);
  try {
    const parameters = { user: host.adminRole, database: host.database, client_encoding: 'UTF8', options: OPTIONS };
    const first = await nextChallenge(
      backend,
      startupPacket({ ...parameters, application_name: `orthant for ${name}` }),
    );
    await logIn(backend, first, host.adminRole, host.adminPassword);
    const translator = new Translator(Number(name));
    await sessions.run(channel, backend, { hasArrays: true, translate: (...call) => translator.translate(...call) });
  } finally {
    backend.close();
  }
}

class Translator {
  /** postgres_fdw names the savepoint of each level after it, from `s2` on. */
  private depth = 1;
  /** The level at which each open cursor was declared. */
  private readonly cursors = new Map<string, number>();

  constructor(private readonly readerPid: number) {}

  async translate(session: Session, frame: Buffer): Promise<Buffer> {
    if (typeOf(frame) === 'Q') return query(Buffer.from(this.command(readQuery(frame).toString())));
    if (typeOf(frame) !== 'P') return frame;
    const { statement, sql, types } = readParse(frame);
    const [, cursor, columns, oid, rest] = DECLARE.exec(sql.toString()) ?? refuse();
    const source = await childSource(session, this.readerPid, Number(oid));
    this.cursors.set(cursor, this.depth);
    const text = `DECLARE ${cursor} NO SCROLL CURSOR FOR SELECT ${columns} FROM (${source}) AS child${rest}`;
    return parse(statement, Buffer.from(text), types);
  }

  private command(sql: string): string {
    if (AS_SENT.test(sql)) return sql;
    // Each cursor names its version, so this session must see every commit.
    if (sql.startsWith('START TRANSACTION')) return this.begin(1);
    if (/^(COMMIT|ABORT) TRANSACTION$/.test(sql)) return 'ROLLBACK';
    // ANALYZE leaves a child alone that has no pages.
    if (sql.startsWith('SELECT pg_catalog.pg_relation_size(')) return 'SELECT 0';
    const [, verb, number] =
      /^(CLOSE c|SAVEPOINT s|RELEASE SAVEPOINT s|ROLLBACK TO SAVEPOINT s)(\d+)(?:; RELEASE SAVEPOINT s\d+)?$/.exec(
        sql,
      ) ?? refuse();
    if (verb === 'CLOSE c') this.cursors.delete(`c${number}`);
    else this.depth = verb === 'SAVEPOINT s' ? Number(number) : Number(number) - 1;
    for (const [cursor, level] of this.cursors) {
      if (level > this.depth && verb.startsWith('ROLLBACK')) this.cursors.delete(cursor);
      else this.cursors.set(cursor, Math.min(level, this.depth));
    }
    // Locks that outlived the cursors would block the reader's own later ALTER or DROP.
    return verb === 'CLOSE c' && this.cursors.size === 0 ? `ROLLBACK; ${this.begin(this.depth)}` : sql;
  }

  private begin(depth: number): string {
    this.depth = depth;
    this.cursors.clear();
    const savepoints = Array.from({ length: depth - 1 }, (_, index) => `; SAVEPOINT s${index + 2}`);
    return `START TRANSACTION ISOLATION LEVEL READ COMMITTED READ ONLY${savepoints.join('')}`;
  }
}

function refuse(): never {
  throw new DatabaseError('0A000', 'an array can only be read here, and its rows cannot be locked', {
    hint: 'Send the statement from the client, where Orthant plans it.',
  });
}

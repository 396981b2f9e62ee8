import {
  bind,
  COPY_DONE,
  COPY_FAIL,
  closeMessage,
  copyData,
  describeMessage,
  execute,
  FLUSH,
  functionCall,
  parse,
  query,
  SYNC,
  statement,
} from './raw-client.ts';

/** Messages, then the types of reply to read up to. Without those, ReadyForQuery. A string is a Query. */
export type Step = string | Buffer[] | { send: Buffer[]; until: string };

/** The rows of `t(x int, y int, v real)`, with the key (x, y). */
export const ROWS =
  'SELECT x, y, nullif(x * 10 + y, 11)::real / 4 AS v FROM generate_series(0, 2) x, generate_series(0, 1) y';

const ALL = 'SELECT * FROM t ORDER BY x, y';
/** No fragment is the whole of this statement. */
const MIXED = 'SELECT x, md5(v::text) FROM t WHERE y = 0 ORDER BY x';
const COUNT = 'SELECT count(*) FROM t';
const MANY_ROWS = Array.from({ length: 500 }, (_, n) => `(${n + 10}, 0, ${n})`).join(', ');
const int2 = (value: number) => Buffer.from([0, value]);

/** Conversations whose replies must be the same for an array as for a table. */
export const SCRIPTS: Record<string, Step[]> = {
  'simple queries': [
    ALL,
    MIXED,
    COUNT,
    'SELECT v FROM t WHERE x = 1 AND y = 1',
    'SELECT FROM t',
    'SELECT * FROM t LIMIT 0',
  ],
  'empty queries': ['', '-- ping', ' ; ', [...statement(''), SYNC]],
  'text and binary results': [ALL, MIXED].flatMap((sql) =>
    [[], [1]].map((formats) => [...statement(sql, { formats }), SYNC]),
  ),
  'a format for each column': [[...statement(ALL, { formats: [1, 0, 1] }), SYNC]],
  'the wrong number of formats or values': [
    [...statement(ALL, { formats: [1, 0] }), SYNC],
    [...statement(ALL, { values: ['1'] }), SYNC],
    [...statement('SELECT v FROM t WHERE x = $1'), SYNC],
  ],
  'declared and inferred parameters': [
    [parse('SELECT v, $1 FROM t WHERE x = $1 AND y = $2', 's', [21]), describeMessage('S', 's'), SYNC],
    [bind({ statement: 's', values: [int2(2), '1'] }), execute(), SYNC],
    [bind({ statement: 's', values: [null, '1'] }), execute(), SYNC],
  ],
  'a parameter that is no number': [[...statement('SELECT v FROM t WHERE x = $1', { values: ['one'] }), SYNC], COUNT],
  'Describe and Flush before Bind': [
    { send: [parse(ALL), describeMessage('S', ''), FLUSH], until: 'T' },
    [bind(), execute(), SYNC],
  ],
  'the unnamed statement outlives lookups and Syncs': [
    [parse('SELECT 7'), parse(ALL, 's'), bind({ statement: 's' }), execute(), SYNC],
    [bind(), execute(), SYNC],
  ],
  'a Query drops the unnamed statement': [[parse(ALL), SYNC], COUNT, [bind(), execute(), SYNC]],
  'a failed Parse drops the unnamed statement': [
    [parse(ALL), SYNC],
    [parse('SELEKT'), SYNC],
    [bind(), execute(), SYNC],
  ],
  'a name that is taken': [
    [parse(ALL, 's'), SYNC],
    [parse(COUNT, 's'), SYNC],
    [bind({ statement: 's' }), execute(), SYNC],
  ],
  'closed and deallocated statements': [
    [parse(ALL, 'a'), parse(ALL, 'b'), parse(ALL, 'c'), closeMessage('S', 'a'), SYNC],
    'DEALLOCATE b; PREPARE b AS SELECT 5',
    ...['a', 'b', 'c'].map((name) => [bind({ statement: name }), execute(), SYNC]),
    'DEALLOCATE ALL',
    [bind({ statement: 'c' }), execute(), SYNC],
    COUNT,
  ],
  'a limit that meets the last row suspends': ['', 'p'].map((portal) => [
    parse(ALL),
    bind({ portal }),
    ...[4, 2, 2, 2].map((limit) => execute(portal, limit)),
    SYNC,
  ]),
  'a portal read by Flush, with no transaction': [
    { send: [parse(ALL), bind({ portal: 'p' }), describeMessage('P', 'p'), execute('p', 2), FLUSH], until: 's' },
    { send: [execute('p', 2), FLUSH], until: 's' },
    [closeMessage('P', 'p'), SYNC],
  ],
  'portals live as long as their transaction': [
    'BEGIN',
    [
      parse(ALL, 's'),
      parse(MIXED, 'm'),
      bind({ portal: 'p', statement: 's' }),
      bind({ portal: 'q', statement: 'm' }),
      SYNC,
    ],
    [bind({ statement: 's' }), execute('', 1), execute('p', 1), execute('q', 1), SYNC],
    [execute('', 1), execute('q', 1), SYNC],
    'FETCH 2 FROM p',
    [execute('p', 1), SYNC],
    'COMMIT',
    [execute('p', 1), SYNC],
    [bind({ statement: 's' }), execute('', 1), SYNC],
    [execute('', 1), SYNC],
  ],
  'an error drops the rest of its batch': [
    [...statement(ALL), ...statement('SELECT 1 / (x - x) FROM t'), ...statement(ALL), query(COUNT), SYNC],
    [...statement('SELECT 1 / 0'), parse(ALL, 's'), ...statement(COUNT), SYNC],
    [bind({ statement: 's' }), SYNC],
  ],
  'several batches at once': [
    [...statement(COUNT), SYNC, ...statement('SELECT nothing FROM t'), SYNC, ...statement(MIXED), SYNC],
    [],
    [],
  ],
  'a failed transaction': [
    [parse(ALL, 's'), SYNC],
    'BEGIN; SAVEPOINT a',
    [bind({ statement: 's' }), execute('', 1), SYNC],
    [parse('SELECT max(1 / (x - x)) FROM t', 'bad'), bind({ portal: 'p', statement: 'bad' }), execute('p'), SYNC],
    [execute('', 1), SYNC],
    ALL,
    [...statement(ALL), SYNC],
    [bind({ statement: 's' }), SYNC],
    `ROLLBACK TO a; ${COUNT}`,
    'SELECT sum(v / 0) FROM t',
    'COMMIT',
  ],
  'a batch is one transaction': [
    'CREATE TEMP TABLE log (n int)',
    [...statement('INSERT INTO log VALUES (1)'), ...statement(COUNT), ...statement('SELECT sum(v / 0) FROM t'), SYNC],
    'SELECT count(*) FROM log',
  ],
  'a string of statements is one transaction': [
    'CREATE TEMP TABLE log (n int UNIQUE DEFERRABLE INITIALLY DEFERRED)',
    `INSERT INTO log VALUES (1); ${COUNT}; SELECT sum(v / 0) FROM t; SELECT 1`,
    `INSERT INTO log VALUES (2); COMMIT; LOCK log; ${MIXED}; INSERT INTO log VALUES (3); ROLLBACK`,
    `${COUNT}; INSERT INTO log VALUES (2)`,
    `VACUUM log; ${COUNT}`,
    'SELECT * FROM log',
  ],
  'a string may make what it then reads': [
    `CREATE TEMP VIEW w AS SELECT * FROM t WHERE x > 0; SELECT max(v) FROM w; DROP VIEW w`,
  ],
  'statements that refuse a transaction': [
    'CREATE TEMP TABLE log (n int)',
    'VACUUM log',
    [...statement('VACUUM log'), SYNC],
    'CREATE INDEX CONCURRENTLY ON log (n)',
    [...statement('CREATE INDEX CONCURRENTLY ON log (n)'), SYNC],
    `BEGIN ISOLATION LEVEL REPEATABLE READ; ${COUNT}; SHOW transaction_isolation; COMMIT`,
  ],
  'error positions': [
    'SELECT x, nothing FROM t',
    "SELECT 'é🙂'; SELECT x FROM t WHERE nothing > 1",
    [...statement('  /* é */ SELECT x FROM t WHERE v > nothing'), SYNC],
    'SELECT * FROM t WHERE',
    `${COUNT}; SELEKT`,
    [...statement(`${COUNT}; ${COUNT}`), SYNC],
  ],
  'PREPARE and EXECUTE': [
    'PREPARE p(int) AS SELECT sum(v) FROM t WHERE x >= $1',
    'EXECUTE p(1)',
    [...statement('EXECUTE p(2)', { formats: [1] }), SYNC],
    'DEALLOCATE p',
    'EXECUTE p(1)',
  ],
  'DECLARE and FETCH': [
    'BEGIN',
    [...statement(`DECLARE a SCROLL CURSOR FOR ${ALL}`), describeMessage('P', 'a'), SYNC],
    `DECLARE b CURSOR WITH HOLD FOR ${MIXED}; FETCH 2 FROM a; FETCH 1 FROM b`,
    'FETCH ALL FROM a; FETCH BACKWARD 2 FROM a; MOVE ABSOLUTE 0 FROM a; FETCH 1 FROM a; CLOSE a',
    'COMMIT',
    'FETCH ALL FROM b; CLOSE b',
  ],
  'COPY out': ['text', 'csv', 'csv, HEADER', 'binary'].flatMap((format) => [
    `COPY (${ALL}) TO STDOUT (FORMAT ${format})`,
    [...statement(`COPY (SELECT * FROM t WHERE x > 5) TO STDOUT (FORMAT ${format})`), SYNC],
  ]),
  'COPY in': [
    'BEGIN',
    { send: [query('COPY t FROM STDIN')], until: 'G' },
    [copyData('7\t0\t1.5\n7\t'), copyData('1\t\\N\n'), COPY_DONE],
    { send: [...statement('COPY t FROM STDIN (FORMAT csv)'), SYNC], until: 'G' },
    [copyData('8,0,2\n'), FLUSH, COPY_DONE, SYNC],
    { send: [query(`${COUNT}; COPY t FROM STDIN; ${ALL}`)], until: 'G' },
    [copyData('9\t0\t3\n'), COPY_DONE],
    'ROLLBACK',
  ],
  'COPY in that fails': [
    { send: [query('COPY t FROM STDIN')], until: 'G' },
    [copyData('7\t0\t1.5\n'), COPY_FAIL],
    { send: [...statement('COPY t FROM STDIN'), SYNC], until: 'G' },
    [copyData('7\t0\tno\n'), copyData('8\t0\t1\n'), COPY_DONE, SYNC],
    COUNT,
  ],
  'COPY data that nobody asked for': [[copyData('7\t0\t1\n'), COPY_DONE, COPY_FAIL, query(COUNT)]],
  'COPY in that fails before its data': [
    [...statement('COPY t (nothing) FROM STDIN'), SYNC],
    [query('COPY t (nothing) FROM STDIN'), copyData('7\n'), COPY_DONE],
    COUNT,
  ],
  // 154 is int4div.
  FunctionCall: [
    [functionCall(154, '6', '3')],
    [...statement(COUNT), functionCall(154, '6', '3')],
    'BEGIN; DELETE FROM t',
    [functionCall(154, '6', '0')],
    [functionCall(154, '6', '3')],
    'ROLLBACK',
    COUNT,
  ],
  'a long INSERT': [
    'BEGIN; CREATE TEMP TABLE log (x int, y int, v real)',
    ...['t', 'log'].map((table) => `INSERT INTO ${table} (x, y, v) VALUES ${MANY_ROWS};`),
    [...statement(`insert into log values ${MANY_ROWS}, (0, 0, $1)`, { values: ['1'] }), SYNC],
    `INSERT INTO log VALUES ${MANY_ROWS}, (0, 0, (SELECT max(v) FROM t)); SELECT sum(v) FROM log`,
    'ROLLBACK',
  ],
  'a prepared statement after a write': [
    [parse('SELECT sum(v) FROM t', 's'), parse('INSERT INTO t VALUES ($1, 0, 2) RETURNING v, x', 'w'), SYNC],
    'BEGIN',
    [bind({ statement: 's' }), execute(), SYNC],
    [...['5', '6'].flatMap((x) => [bind({ statement: 'w', values: [x] }), describeMessage('P', ''), execute()]), SYNC],
    [bind({ statement: 's' }), execute(), SYNC],
    'ROLLBACK',
    [bind({ statement: 's' }), execute(), SYNC],
  ],
  'an error takes back the writes of its batch': [
    [...statement('DELETE FROM t WHERE x = 0'), ...statement(COUNT), ...statement('SELECT 1 / 0'), SYNC],
    'UPDATE t SET v = 0; SELECT 1 / 0',
    ALL,
  ],
  'a prepared statement after an ALTER': [
    [parse(ALL, 'all'), parse('SELECT max(v) FROM t', 'max'), SYNC],
    'BEGIN; ALTER TABLE t ADD COLUMN w int',
    [bind({ statement: 'max' }), execute(), SYNC],
    [bind({ statement: 'all' }), execute(), SYNC],
    'ROLLBACK',
    [bind({ statement: 'all' }), execute(), SYNC],
  ],
};

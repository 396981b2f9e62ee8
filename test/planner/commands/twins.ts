import { expect } from 'vitest';
import { streamStatement } from '../../../cli/stream-statement.ts';
import type { TestClient } from '../../support/client.ts';
import type { TestServer } from '../../support/server.ts';

/** Sends each statement to two sessions: in one the tables are arrays, and in the other ordinary tables. */
export class Twins {
  arrays!: TestClient;
  tables!: TestClient;

  constructor(private readonly server: TestServer) {}

  async connect() {
    await this.server.query('CREATE SCHEMA IF NOT EXISTS oracle');
    this.arrays = await this.server.connect();
    this.tables = await this.server.connect({ options: '-c search_path=oracle' });
    return this;
  }

  async create(name: string, columns: string, options?: string) {
    const start = `DROP TABLE IF EXISTS ${name}; CREATE TABLE ${name} (${columns})`;
    await this.arrays.query(`${start} USING mdarray ${options ? `WITH (${options})` : ''}`);
    await this.tables.query(start);
  }

  /** Expects the same tag, columns and rows, or the same SQLSTATE. Gives the tag or the SQLSTATE. */
  async run(text: string, input?: string | Buffer, pieceBytes = 1 << 16) {
    const [actual, expected] = await Promise.all(
      [this.arrays, this.tables].map((client) => outcomeOf(client, text, input, pieceBytes)),
    );
    expect({ ...actual, error: undefined }, `${text}\n${actual.error ?? expected.error}`).toEqual({
      ...expected,
      error: undefined,
    });
    return actual.result;
  }

  /** Runs statements, and compares what the table holds after each. Gives their tags or SQLSTATEs. */
  async agree(table: string, ...statements: string[]) {
    const results = [];
    for (const text of statements) {
      results.push(await this.run(text));
      await this.run(`SELECT * FROM ${table} /* after ${text.replaceAll('*/', '')} */`);
    }
    return results;
  }
}

async function outcomeOf(client: TestClient, text: string, input: string | Buffer = '', pieceBytes = 1) {
  const rows: string[] = [];
  let columns: unknown[] = [];
  try {
    const result = await streamStatement(client, text, {
      columns: (fields) => {
        columns = fields.map(({ name, dataTypeID }) => [name, dataTypeID]);
      },
      row: (row) => void rows.push(JSON.stringify(row)),
      async *copyIn() {
        const bytes = Buffer.from(input);
        for (let at = 0; at < bytes.length; at += pieceBytes) yield bytes.subarray(at, at + pieceBytes);
      },
    });
    return { result, columns, rows: rows.sort() };
  } catch (error) {
    return { result: (error as { code: string }).code, error: (error as Error).message };
  }
}

import pg from 'pg';

const AS_TEXT = { getTypeParser: () => (text: string) => text } as unknown as pg.CustomTypesConfig;

/** A `pg` client with short ways to ask. Times and dates stay as the server printed them. */
export class TestClient extends pg.Client {
  /** Every notice so far. */
  readonly notices: { message?: string; hint?: string }[] = [];

  static async open(config: string | pg.ClientConfig) {
    const client = new TestClient(typeof config === 'string' ? { connectionString: config } : config);
    const { DATE, TIMESTAMP, TIMESTAMPTZ } = pg.types.builtins;
    for (const type of [DATE, TIMESTAMP, TIMESTAMPTZ]) client.setTypeParser(type, (text: string) => text);
    client.on('error', () => {}).on('notice', (notice) => client.notices.push(notice));
    await client.connect();
    return client;
  }

  /** Each row as an array. As always with `pg`, a bigint or a numeric is a string. */
  async rows(text: string, values?: unknown[]): Promise<unknown[][]> {
    return last(await this.query({ text, values, rowMode: 'array' })).rows;
  }

  async value(text: string, values?: unknown[]) {
    return (await this.rows(text, values))[0]?.[0];
  }

  /** The result with every value as the server printed it. */
  async printed(text: string, values?: unknown[]): Promise<pg.QueryArrayResult<(string | null)[]>> {
    return last(await this.query({ text, values, rowMode: 'array', types: AS_TEXT }));
  }

  /** The error of a statement that must fail. */
  async error(text: string, values?: unknown[]): Promise<pg.DatabaseError> {
    try {
      await this.query(text, values);
    } catch (error) {
      return error as pg.DatabaseError;
    }
    throw new Error(`no error from: ${text}`);
  }
}

/** The rows of one statement, on a connection of its own. */
export async function rowsAt(url: string, text: string) {
  const client = await TestClient.open(url);
  return client.rows(text).finally(() => client.end());
}

function last<T>(results: T): T {
  return Array.isArray(results) ? results.at(-1) : results;
}

import { FDW_OPTIONS, optionsClause } from '../../sql/foreign-server.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import type { Command } from '../command.ts';
import { runningEndpoint } from '../server/running-endpoint.ts';

export const command: Command = {
  summary: 'Print the SQL, password included, that attaches the running server to another PostgreSQL',
  operands: { usage: '', least: 0, most: 0 },
  flags: {
    host: { value: 'ADDRESS', help: 'The address at which that PostgreSQL reaches this server' },
    name: { value: 'NAME', help: 'The foreign server and the schema to make there (default: arrays)' },
    schema: { value: 'SCHEMA', help: 'The schema here whose tables and views to import (default: public)' },
  },
  examples: ['orthant fdw | psql my_database', 'orthant fdw --host grids.example.org --name climate'],
  async run({ flags, data, signal }) {
    const { host, port, database, user, password, tls } = await runningEndpoint(data, signal);
    const name = quoteIdentifier(flags.text('name') ?? 'arrays');
    const address = { host: flags.text('host') ?? host, port, dbname: database, sslmode: tls ? 'require' : undefined };
    // With real costs, PostgreSQL sees that it is far cheaper to ship an aggregate than to fetch its cells.
    const options = { ...address, ...FDW_OPTIONS, use_remote_estimate: 'true', fdw_tuple_cost: '0.2' };
    console.log(`CREATE EXTENSION IF NOT EXISTS postgres_fdw;
CREATE SERVER ${name} FOREIGN DATA WRAPPER postgres_fdw
  ${optionsClause(options)};
CREATE USER MAPPING FOR CURRENT_USER SERVER ${name}
  ${optionsClause({ user, password })};
CREATE SCHEMA IF NOT EXISTS ${name};
IMPORT FOREIGN SCHEMA ${quoteIdentifier(flags.text('schema') ?? 'public')} FROM SERVER ${name} INTO ${name};`);
  },
};

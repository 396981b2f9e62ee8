import { DatabaseError } from '../../codecs/database-error.ts';
import type { Command } from '../command.ts';
import { reachServer } from '../server/control-client.ts';
import { type Endpoint, urlOf } from '../server/endpoint.ts';

export const command: Command = {
  summary: "Print the running server's URL, password included",
  operands: { usage: '', least: 0, most: 0 },
  flags: {},
  examples: ['psql "$(orthant url)"', 'orthant url --data /srv/orthant'],
  async run({ data, signal }) {
    console.log(urlOf(await runningEndpoint(data, signal)));
  },
};

export async function runningEndpoint(data: string, signal: AbortSignal): Promise<Endpoint> {
  const control = await reachServer(data, signal);
  if (!control) {
    throw new DatabaseError('08001', `no server is running on "${data}"`, {
      hint: 'Start one with "orthant serve", or name its folder with --data.',
    });
  }
  control.close();
  return control.endpoint;
}

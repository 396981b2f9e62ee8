import type { Command } from '../command.ts';
import { urlOf } from '../server/endpoint.ts';
import { runningEndpoint } from '../server/running-endpoint.ts';

export const command: Command = {
  summary: "Print the running server's URL, password included",
  operands: { usage: '', least: 0, most: 0 },
  flags: {},
  examples: ['psql "$(orthant url)"', 'orthant url --data /srv/orthant'],
  async run({ data, signal }) {
    console.log(urlOf(await runningEndpoint(data, signal)));
  },
};

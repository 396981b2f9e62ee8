import { DatabaseError } from '../../codecs/database-error.ts';
import { reachServer } from './control-client.ts';
import type { Endpoint } from './endpoint.ts';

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

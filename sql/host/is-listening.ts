import { once } from 'node:events';
import { connect } from 'node:net';
import type { HostAddress } from './host.ts';

/** Without a signal, it waits as long as the system does. */
export async function isListening(address: HostAddress, signal?: AbortSignal): Promise<boolean> {
  const socket = connect(address).on('error', () => {});
  try {
    await once(socket, 'connect', { signal });
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

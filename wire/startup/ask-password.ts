import { DatabaseError } from '../../codecs/database-error.ts';
import type { Channel } from '../channel.ts';
import { AUTHENTICATION, authentication } from '../protocol/backend.ts';
import { BodyReader } from '../protocol/body-reader.ts';
import { typeOf } from '../protocol/frame-reader.ts';

/** Sends an Authentication message, and gives the client's answer. */
export async function challenge(client: Channel, request: Buffer): Promise<Buffer> {
  client.write(request);
  client.flush();
  const answer = await client.next();
  if (typeOf(answer) !== 'p') {
    throw new DatabaseError('08P01', `expected password response, got message type ${answer[0]}`);
  }
  return answer;
}

/** In clear text, so only over TLS or a private socket. */
export async function askPassword(client: Channel): Promise<Buffer> {
  return new BodyReader(await challenge(client, authentication(AUTHENTICATION.password))).string();
}

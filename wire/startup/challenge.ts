import { DatabaseError } from '../../codecs/database-error.ts';
import type { Channel } from '../channel.ts';
import { UTF8 } from '../encoding.ts';
import { BodyReader } from '../protocol/body-reader.ts';
import { typeOf } from '../protocol/frame-reader.ts';
import { ReportedError, readReport } from '../protocol/report.ts';

/** An Authentication message of the host's. */
export interface Challenge {
  readonly code: number;
  readonly data: Buffer;
}

/** Sends the client an Authentication message, and gives its answer. */
export async function challenge(client: Channel, request: Buffer): Promise<Buffer> {
  client.write(request);
  client.flush();
  const answer = await client.next();
  if (typeOf(answer) !== 'p') {
    throw new DatabaseError('08P01', `expected password response, got message type ${answer[0]}`);
  }
  return answer;
}

/** Sends the host `answer`, if there is one, and reads on to its next challenge. `other` gets what comes first. */
export async function nextChallenge(
  host: Channel,
  answer: Buffer | null,
  other: (frame: Buffer) => void = () => {},
): Promise<Challenge> {
  if (answer) host.write(answer);
  host.flush();
  for (;;) {
    const frame = await host.next();
    if (typeOf(frame) === 'E') throw new ReportedError(readReport(frame, UTF8));
    const body = new BodyReader(frame);
    if (typeOf(frame) === 'R') return { code: body.int32(), data: body.rest() };
    other(frame);
  }
}

import { DatabaseError } from '../../codecs/database-error.ts';
import type { Channel } from '../channel.ts';
import { UTF8 } from '../encoding.ts';
import { AUTHENTICATION, authentication } from '../protocol/backend.ts';
import { typeOf } from '../protocol/frame-reader.ts';
import { ReportedError, readReport } from '../protocol/report.ts';
import { challenge } from './ask-password.ts';

/** Channel binding ties SCRAM to one TLS connection, so it cannot pass through us. */
const UNBOUND_SCRAM = authentication(AUTHENTICATION.sasl, Buffer.from('SCRAM-SHA-256\0\0'));

/** Relays the host's challenges and the client's answers, up to AuthenticationOk, which the caller sends. */
export async function authenticate(client: Channel, host: Channel): Promise<void> {
  for (let challenged = false; ; ) {
    const frame = await host.next();
    if (typeOf(frame) === 'E') throw new ReportedError(readReport(frame, UTF8));
    const code = typeOf(frame) === 'R' ? frame.readInt32BE(5) : null;
    if (code === AUTHENTICATION.ok) {
      if (!challenged) throw new DatabaseError('28000', 'the host did not ask for a password');
      return;
    }
    if (code === null || code === AUTHENTICATION.saslFinal) client.write(frame);
    else {
      host.write(await challenge(client, code === AUTHENTICATION.sasl ? UNBOUND_SCRAM : frame));
      host.flush();
      challenged = true;
    }
  }
}

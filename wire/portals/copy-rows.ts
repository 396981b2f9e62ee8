import type { Action } from '../../planner/action.ts';
import { BINARY_HEADER, BINARY_TRAILER } from '../../sql/copy-binary.ts';
import { COPY_DONE, copyData, copyResponse } from '../protocol/backend.ts';
import { HEADER_BYTES } from '../protocol/frame-reader.ts';
import { splitBatch, writeBatch } from '../row-batches.ts';
import type { Session } from '../session.ts';

/** COPY TO STDOUT of the engine's rows, in the messages that PostgreSQL would send. Gives the number of rows. */
export async function copyRows(
  { client, host }: Session,
  action: Extract<Action, { kind: 'copyRows' }>,
  signal: AbortSignal,
): Promise<number> {
  const binary = action.encoding.kind === 'copyBinary';
  client.write(copyResponse('H', binary, action.columns));
  if (action.header !== undefined) client.write(copyData(host.encoding.encode(action.header.replace(/\n?$/, '\n'))));
  let count = 0;
  for await (const batch of action.rows(action.encoding, signal)) {
    if (binary && count === 0 && batch.rows > 0) {
      const [first, rest] = splitBatch(batch, 1);
      client.write(copyData(BINARY_HEADER, first.bytes.subarray(HEADER_BYTES)));
      if (rest) writeBatch(client, rest);
    } else writeBatch(client, batch);
    count += batch.rows;
    await client.drained(signal);
    signal.throwIfAborted();
  }
  if (binary) client.write(count === 0 ? copyData(BINARY_HEADER, BINARY_TRAILER) : copyData(BINARY_TRAILER));
  client.write(COPY_DONE);
  return count;
}

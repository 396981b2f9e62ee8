import { DatabaseError } from '../../codecs/database-error.ts';
import type { Field } from '../../sql/backend.ts';
import { asDatabaseError } from '../as-database-error.ts';
import type { Channel } from '../channel.ts';
import { UTF8 } from '../encoding.ts';
import { commandComplete, parameterStatus, readyForQuery, rowDescription } from '../protocol/backend.ts';
import { typeOf } from '../protocol/frame-reader.ts';
import { FrameWriter } from '../protocol/frame-writer.ts';
import { readQuery } from '../protocol/frontend.ts';
import { reportOf, writeReport } from '../protocol/report.ts';
import { writeBatch } from '../row-batches.ts';
import type { Offers } from './offers.ts';

/** dblink reads the values under the DateStyle that it is told here, whatever its session's is. */
const SETTINGS = { client_encoding: 'UTF8', DateStyle: 'ISO, MDY', server_version: '18.0' };
const LONGEST_COMMAND = 2 ** 20;
const TEXT: Field = { name: 'c', tableOid: 0, columnNumber: 0, typeOid: 25, typeSize: -1, typeModifier: -1 };
const READY = readyForQuery('I');
const YES = new FrameWriter('D').int16(1).value(Buffer.from('t')).end();

/**
 * Answers one backend's dblink connection, which can only say `FETCH n FROM ticket`. A positive n asks for the
 * batch with that number. A negative n asks whether there is a batch -n, and gets one row if there is.
 */
export async function serveLink(link: Channel, offers: Offers, log: (message: string) => void): Promise<void> {
  link.frames.longest = LONGEST_COMMAND;
  offers.attach(link);
  for (const [name, value] of Object.entries(SETTINGS)) link.write(parameterStatus(name, value));
  for (;;) {
    link.write(READY);
    link.flush();
    const frame = await link.next();
    if (typeOf(frame) !== 'Q') return;
    try {
      await fetch(link, offers, readQuery(frame).toString());
    } catch (error) {
      link.write(writeReport('E', reportOf(asDatabaseError(error, log), 'ERROR'), UTF8));
    }
  }
}

async function fetch(link: Channel, offers: Offers, command: string): Promise<void> {
  const [, number, ticket] = /^FETCH (-?\d+) FROM (\w+)$/.exec(command) ?? [];
  if (!ticket) throw new DatabaseError('42501', 'the fragment link only gives fragments');
  const pull = offers.get(ticket);
  const asks = number.startsWith('-');
  const batch = asks ? { bytes: YES, rows: Number(await pull.has(-Number(number))) } : await pull.take(Number(number));
  link.write(rowDescription(new Array<Field>(asks ? 1 : pull.columns).fill(TEXT), [], UTF8));
  if (batch.rows > 0) writeBatch(link, batch);
  link.write(commandComplete(`FETCH ${batch.rows}`));
}

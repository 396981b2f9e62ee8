import { isAscii } from 'node:buffer';
import { mayTouchArrays } from '../planner/plan-statement.ts';
import type { Statement } from '../sql/parse.ts';
import { kindOf } from '../sql/tree.ts';
import { encodingNamed } from './encoding.ts';
import { HostPortal } from './portals/host-portal.ts';
import { openPortal } from './portals/open-portal.ts';
import type { Binding, Portal } from './portals/portal.ts';
import { PrivateQueries } from './private-queries.ts';
import { close, readQuery } from './protocol/frontend.ts';
import { readSql } from './read-sql.ts';
import { relayWithCopy } from './relay-with-copy.ts';
import type { Session } from './session.ts';

const UNNAMED: Binding = { name: '', formats: [] };

export async function onQuery(session: Session, frame: Buffer): Promise<void> {
  const { host } = session;
  if (!host.idle) await host.settled();
  if (session.failed) return;
  session.holdings.setPortal('', null);
  session.statements.set(host, '', undefined);
  try {
    const sql = readQuery(frame);
    const statements = (await readSql(session, sql)) ?? [];
    const sampled = session.analyzeSample.replace(session, statements);
    const needsRepair = session.offers.broken && statements.length > 1;
    if (!statements.some(mayTouchArrays) && !needsRepair) return await passThrough(session, frame, statements);
    if (statements.length > 1) await runEach(session, statements, isAscii(sql));
    else {
      const portal = await plan(session, sampled ? await sampled : statements[0]);
      if (!portal) return await passThrough(session, frame, statements);
      await runPortal(session, portal);
    }
  } catch (error) {
    await session.fail(error);
  }
  await session.sync();
}

function passThrough(session: Session, frame: Buffer, statements: readonly Statement[]): Promise<void> {
  session.endLookups();
  let completed = 0;
  return relayWithCopy(session, frame, (type, frames) => {
    if (type === 'C') session.noteEffects(statements[completed++]);
    session.relay(type, frames);
  });
}

async function plan(session: Session, statement: Statement): Promise<Portal | null> {
  const plans = mayTouchArrays(statement) && (await session.canPlan());
  // A Query drops the unnamed statement. Sent now, this shares the round trip of the planner's lookup.
  session.host.send(close('S', ''));
  return plans ? openPortal(session, statement, [], UNNAMED, null) : null;
}

async function runPortal(session: Session, portal: Portal): Promise<void> {
  session.splitting = true;
  session.holdings.setPortal('', portal);
  portal.describe();
  await portal.execute(0);
}

/** One implicit transaction, as for any Query of several statements. Each is planned only when its turn has come. */
async function runEach(session: Session, statements: readonly Statement[], ascii: boolean): Promise<void> {
  const { host } = session;
  const backend = new PrivateQueries(host, session.prepared, null);
  let atStart = true;
  session.batchOpen = true;
  for (const statement of statements) {
    await host.succeeded();
    session.releaseTag();
    // After one Execute the host is in an implicit block, where LOCK works and VACUUM fails. SHOW takes no snapshot.
    // It also tells of a new encoding, which the host reports only at the end of the batch.
    if ((atStart || !ascii) && !session.aborted) {
      host.encoding = encodingNamed((await backend.query('SHOW client_encoding')).rows[0][0] as string);
    }
    await session.repairLink();
    const sql = statement.text;
    await runPortal(
      session,
      (await plan(session, statement)) ?? new HostPortal(session, UNNAMED, statement, { sql }).bind(sql),
    );
    atStart = kindOf(statement.tree) === 'TransactionStmt';
  }
}

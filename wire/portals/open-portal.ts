import { DatabaseError } from '../../codecs/database-error.ts';
import type { Action } from '../../planner/action.ts';
import { typeOfOid } from '../../planner/labels/vector.ts';
import { type Parameter, planStatement } from '../../planner/plan-statement.ts';
import type { Field } from '../../sql/backend.ts';
import type { Statement } from '../../sql/parse.ts';
import { readRowDescription } from '../protocol/backend.ts';
import { close, describe } from '../protocol/frontend.ts';
import { ReportedError } from '../protocol/report.ts';
import type { Session } from '../session.ts';
import { StatementRun } from '../statement-run.ts';
import { CommandPortal } from './command-portal.ts';
import { copyRows } from './copy-rows.ts';
import { HostPortal } from './host-portal.ts';
import type { Binding, Portal } from './portal.ts';
import { RowsPortal } from './rows-portal.ts';

/** How often a statement is planned before it holds writers up, and before it gives up. */
const UNDISTURBING_PLANS = 2;
const MOST_PLANS = 50;

/**
 * Plans a statement and makes its portal, or gives null for one that passes through. `promised` is what the client
 * was told of its rows when it prepared the statement.
 */
export async function openPortal(
  session: Session,
  statement: Statement,
  parameters: readonly Parameter[],
  binding: Binding,
  promised: readonly Field[] | null,
): Promise<Portal | null> {
  const run = new StatementRun(session, statement);
  for (let plans = 0; plans < MOST_PLANS; plans++) {
    const release = plans >= UNDISTURBING_PLANS ? session.writeGate.hold() : undefined;
    const portal = await planOnce(session, run, parameters, binding, promised).finally(release);
    if (portal !== 'stale') return portal;
  }
  throw new DatabaseError('40001', 'could not serialize access due to concurrent writes to an array', {
    hint: 'Run the statement again, or in a REPEATABLE READ transaction.',
  });
}

async function planOnce(
  session: Session,
  run: StatementRun,
  parameters: readonly Parameter[],
  binding: Binding,
  promised: readonly Field[] | null,
): Promise<Portal | null | 'stale'> {
  const action = await run.watch(async () => {
    const planned = await planStatement(run.context, run.statement, parameters);
    return planned.kind === 'rows' && binding.name !== '' ? throughHost(run, planned) : planned;
  });
  await session.host.succeeded();
  if (action.kind === 'pass') return null;
  if (action.kind !== 'copyRows' && action.fields) checkFields(action.fields, promised, binding);

  const portal = portalFor(session, binding, run, action);
  const onHost = action.kind === 'host';
  if (onHost && promised && !action.fields) checkFields(await fieldsOnHost(session, binding.name), promised, binding);
  if (!action.isCurrent || (await run.watch(action.isCurrent))) return portal;
  if (onHost) session.host.send(close('P', binding.name));
  run.release();
  return 'stale';
}

function portalFor(
  session: Session,
  binding: Binding,
  run: StatementRun,
  action: Exclude<Action, { kind: 'pass' }>,
): Portal {
  session.batchOpen = true;
  if (action.kind === 'host') {
    const { sql, fields } = action;
    return new HostPortal(session, binding, run.statement, { sql, fields, run }).bind(sql);
  }
  if (action.kind === 'rows') return new RowsPortal(session, binding, run, action);
  if (action.kind === 'command') return new CommandPortal(session, binding, run, action);
  const copy = async () => ({ tag: `COPY ${await copyRows(session, action, run.context.signal)}` });
  return new CommandPortal(session, binding, run, { kind: 'command', run: copy });
}

/** SQL can fetch from a named portal, and savepoints end it, so it has to be the host's. */
async function throughHost(run: StatementRun, action: Extract<Action, { kind: 'rows' }>): Promise<Action> {
  const { fields, rows, isCurrent } = action;
  const columns = fields.map(({ name, typeOid }) => ({ name, type: `pg_catalog.${typeOfOid(typeOid)}` }));
  return { kind: 'host', fields, isCurrent, sql: await run.context.offer({ columns, estimatedRows: 1, rows }) };
}

async function fieldsOnHost({ host }: Session, portal: string): Promise<readonly Field[]> {
  let fields: readonly Field[] = [];
  host.send(describe('P', portal), (type, frame) => {
    if (type === 'T') fields = readRowDescription(frame, host.encoding);
  });
  await host.succeeded();
  return fields;
}

function checkFields(fields: readonly Field[], promised: readonly Field[] | null, { formats }: Binding): void {
  if (promised && (promised.length !== fields.length || fields.some((f, at) => f.typeOid !== promised[at].typeOid))) {
    // Drivers know this error by its routine, and prepare the statement again.
    throw new ReportedError({ C: '0A000', M: 'cached plan must not change result type', R: 'RevalidateCachedQuery' });
  }
  if (formats.length > 1 && formats.length !== fields.length) {
    const message = `bind message has ${formats.length} result formats but query has ${fields.length} columns`;
    throw new DatabaseError('08P01', message);
  }
  const unknown = formats.find((format) => format !== 0 && format !== 1);
  if (unknown !== undefined) throw new DatabaseError('22023', `unsupported format code: ${unknown}`);
}

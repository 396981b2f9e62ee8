import { DatabaseError } from '../codecs/database-error.ts';
import { mayTouchArrays, type Parameter, standIn } from '../planner/plan-statement.ts';
import type { Statement } from '../sql/parse.ts';
import { HostPortal, relayInPlaceOf } from './portals/host-portal.ts';
import { openPortal } from './portals/open-portal.ts';
import type { Portal } from './portals/portal.ts';
import type { StandIn } from './prepared-statements.ts';
import { RESERVED_PREFIX } from './private-queries.ts';
import { BIND_COMPLETE, readParameterDescription, readRowDescription } from './protocol/backend.ts';
import type { Bind, Parse } from './protocol/frontend.ts';
import { describe, formatAt, parse, readBind, readExecute, readParse, readTarget } from './protocol/frontend.ts';
import { readSql } from './read-sql.ts';
import type { Session } from './session.ts';
import { StatementRun } from './statement-run.ts';

export async function onParse(session: Session, frame: Buffer): Promise<void> {
  const { host, statements } = session;
  const message = readParse(frame);
  const name = allowed(message.statement);
  // Even a Parse that fails drops the unnamed statement.
  if (name === '') statements.set(host, name, undefined);
  const parsed = await readSql(session, message.sql);
  const statement = parsed?.length === 1 ? parsed[0] : null;
  if (statement && mayTouchArrays(statement) && (await session.canPlan())) {
    statements.set(host, name, { statement, standIn: await parseStandIn(session, message, statement) });
  } else {
    host.send(frame, session.relay);
    statements.set(host, name, { statement, standIn: null });
  }
}

async function parseStandIn(session: Session, message: Parse, statement: Statement): Promise<StandIn> {
  const { host } = session;
  const run = new StatementRun(session, statement);
  const planned = await run.watch(() => standIn(run.context, statement, message.types));
  await host.succeeded();
  session.endLookups();
  const sql = planned === statement.text ? statement.source : planned;
  const described: StandIn = { sql, parameterTypes: [], fields: null };
  const text = sql === statement.source ? message.sql : host.encoding.encode(sql);
  host.send(parse(message.statement, text, message.types), relayInPlaceOf(session, statement, sql));
  host.send(describe('S', message.statement), (type, frame) => {
    if (type === 't') described.parameterTypes = readParameterDescription(frame);
    else if (type === 'T') described.fields = readRowDescription(frame, host.encoding);
  });
  return described;
}

export async function onBind(session: Session, frame: Buffer): Promise<void> {
  const message = readBind(frame);
  const binding = { name: allowed(message.portal), formats: message.resultFormats };
  const { statement = null, standIn: described } = session.statements.get(allowed(message.statement)) ?? {};
  let portal: Portal | null = null;
  if (statement && described && (await session.canPlan())) {
    const parameters = parametersOf(session, message, described.parameterTypes);
    if (parameters) portal = await openPortal(session, statement, parameters, binding, described.fields);
    if (!portal) session.endLookups();
    if (parameters && !portal && described.sql !== statement.source) {
      // What needed a stand-in when it was prepared has since become an ordinary statement.
      const sql = statement.source;
      portal = new HostPortal(session, binding, statement, { sql }).bind(sql, described.parameterTypes, message);
    }
  }
  if (portal) session.reply(BIND_COMPLETE);
  else session.host.send(frame, session.relay);
  session.batchOpen = true;
  session.holdings.setPortal(binding.name, portal ?? new HostPortal(session, binding, statement));
}

/** Null for values that do not fit the statement, which the host will refuse in its own words. */
function parametersOf(session: Session, message: Bind, types: readonly number[]): Parameter[] | null {
  const { values, parameterFormats: formats } = message;
  if (values.length !== types.length || (formats.length > 1 && formats.length !== values.length)) return null;
  const parameters: Parameter[] = [];
  for (const [index, bytes] of values.entries()) {
    const format = formatAt(formats, index);
    const value = bytes && format === 0 ? session.host.encoding.decodeExactly(bytes as Buffer) : bytes;
    if ((bytes && value === null) || (format !== 0 && format !== 1)) return null;
    parameters.push({ typeOid: types[index], value });
  }
  return parameters;
}

export function onDescribe(session: Session, frame: Buffer): void {
  const { kind, name } = readTarget(frame);
  const portal = session.holdings.portal(allowed(name));
  if (kind === 'P' && portal) portal.describe();
  else session.host.send(frame, session.relay);
}

export function onExecute(session: Session, frame: Buffer): Promise<void> {
  const { portal: name, limit } = readExecute(frame);
  const portal = session.holdings.portal(allowed(name)) ?? new HostPortal(session, { name, formats: [] }, null);
  return portal.execute(limit);
}

export function onClose(session: Session, frame: Buffer): void {
  const { kind, name } = readTarget(frame);
  allowed(name);
  session.host.send(frame, session.relay);
  if (kind === 'S') session.statements.set(session.host, name, undefined);
  else if (kind === 'P') session.holdings.setPortal(name, null);
}

function allowed(name: string): string {
  if (name.startsWith(RESERVED_PREFIX)) {
    throw new DatabaseError('42939', `statement and portal names that start with "${RESERVED_PREFIX}" are reserved`);
  }
  return name;
}

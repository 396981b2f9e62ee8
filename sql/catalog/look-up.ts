import { DatabaseError } from '../../codecs/database-error.ts';
import type { Backend } from '../backend.ts';
import { quoteLiteral } from '../quote.ts';
import type { CatalogSession } from './catalog.ts';
import type { ArrayRelation, Lookup, Relation, RelationName, ViewRelation } from './relation.ts';
import { currentColumns, heldColumns, type State } from './state.ts';

interface Found {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly relkind: string;
  readonly readable: boolean;
  readonly state: State | null;
  readonly view: Pick<ViewRelation, 'definition' | 'columns' | 'owner' | 'securityBarrier'> | null;
}

const SETTINGS = [
  'mda.pushdown',
  'DateStyle',
  'TimeZone',
  'extra_float_digits',
  'client_encoding',
  'transaction_isolation',
];
const SELECT_SETTINGS = `SELECT ${SETTINGS.map((name) => `pg_catalog.current_setting(${quoteLiteral(name)}, true)`).join(', ')}`;
/** Each count of names up to this has a prepared statement, whose plan is then made only once. */
const MOST_PREPARED = 8;
const NAMES_PER_QUERY = 1000;

/**
 * Finds relations as the session's next statement would, in one round trip. An array is locked as a reader locks a
 * table, which also keeps its files until the transaction ends.
 */
export async function lookUp(session: CatalogSession, names: readonly RelationName[]): Promise<Lookup> {
  if (names.length > NAMES_PER_QUERY) {
    const first = await lookUp(session, names.slice(0, NAMES_PER_QUERY));
    const rest = await lookUp(session, names.slice(NAMES_PER_QUERY));
    return { settings: first.settings, relations: [...first.relations, ...rest.relations] };
  }
  const calls = names.map((_, at) => `, mda_catalog.look_up($${2 * at + 1}, $${2 * at + 2})`);
  const { rows } = await session.backend.query(SELECT_SETTINGS + calls.join(''), {
    parameters: names.flatMap(({ schema, name }) => [schema ?? null, name]),
    prepare: names.length <= MOST_PREPARED,
  });
  const found = rows[0]
    .slice(SETTINGS.length)
    .map((json) => (json === null ? null : (JSON.parse(json) as Found | null)));
  const relations = await Promise.all(found.map((entry) => entry && relationOf(session, entry)));
  return { settings: settingsOf(rows[0]), relations };
}

function settingsOf([pushdown, dates, zone, digits, encoding, isolation]: readonly (
  | string
  | null
)[]): Lookup['settings'] {
  return {
    pushdown: !/^(of|off|f|fa|fal|fals|false|n|no|0)$/i.test(pushdown ?? ''),
    isoDates: dates?.startsWith('ISO') ?? false,
    utc: /^(Etc\/)?(UTC|GMT|UCT|Zulu|Universal)$/i.test(zone ?? ''),
    shortestFloats: Number(digits) > 0,
    utf8: encoding === 'UTF8',
    readCommitted: isolation?.startsWith('read') ?? false,
  };
}

async function relationOf(session: CatalogSession, { state, view, relkind, ...named }: Found): Promise<Relation> {
  if (view) return { kind: 'view', ...named, ...view };
  if (!state) return { kind: 'other', ...named, relkind };
  const manifest = await session.catalog.refs.of(session.backend, named.oid, state);
  return { kind: 'array', ...named, columns: currentColumns(state, named.name), version: state.version, manifest };
}

export type VersionChoice = { readonly version: string } | { readonly time: string };

/** An earlier version, with those of the array's current columns that it holds. */
export async function lookUpVersion(
  session: CatalogSession,
  array: ArrayRelation,
  choice: VersionChoice,
): Promise<ArrayRelation> {
  const state = await earlierState(session.backend, array, choice);
  const manifest = await session.catalog.refs.of(session.backend, array.oid, state);
  return { ...array, columns: heldColumns(state), version: state.version, manifest };
}

export async function earlierState(
  backend: Backend,
  array: { readonly oid: number; readonly name: string },
  choice: VersionChoice,
): Promise<State> {
  const [version, time] = 'version' in choice ? [choice.version, null] : [null, choice.time];
  const { rows } = await backend.query('SELECT mda_catalog.earlier($1, $2, $3)', {
    parameters: [String(array.oid), version, time],
    prepare: true,
  });
  if (rows[0][0] !== null) return JSON.parse(rows[0][0]) as State;
  throw new DatabaseError('22023', `array "${array.name}" has no version ${version ?? `as old as ${time}`}`, {
    detail: 'It never had one, or VACUUM has removed it.',
    hint: `SELECT version, committed_at FROM mda.versions WHERE name = ${quoteLiteral(array.name)}`,
  });
}

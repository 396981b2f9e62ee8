import type { RangeVar } from 'libpg-query';
import { qualifiedName } from '../../../sql/catalog/qualified-name.ts';
import type { RelationName } from '../../../sql/catalog/relation.ts';
import { quoteIdentifier, quoteLiteral } from '../../../sql/quote.ts';
import { Draft } from '../../../storage/draft.ts';
import { readManifest } from '../../../storage/read-manifest.ts';
import type { AxisOrder, Metadata } from '../../../storage/schema.ts';
import type { Context } from '../../context.ts';
import { recordManifest } from '../record-step.ts';
import { refusal } from '../refusal.ts';
import { chunkShapeOf, compressionOf, storeOptions } from './array-options.ts';
import { asPlanned, type HostColumn, hostColumns } from './host-definition.ts';

/** What the host's table does not say about a column. */
export interface ColumnTraits {
  readonly compression?: string;
  readonly axisOrder?: AxisOrder;
  readonly metadata?: Metadata;
}

export interface ArrayDefinition {
  readonly name: RelationName;
  /** Makes the empty table. */
  readonly sql: string;
  readonly options: ReadonlyMap<string, string>;
  readonly traits: ReadonlyMap<string, ColumnTraits>;
  readonly metadata?: Metadata;
}

/** Where a new array would go, and whether something has that name already. */
export async function placeOf({ backend }: Context, relation: RangeVar): Promise<[RelationName, taken: boolean]> {
  const { rows } = await backend.query(
    `SELECT schema, pg_catalog.to_regclass(pg_catalog.quote_ident(schema) || '.' || pg_catalog.quote_ident($2))
     FROM (SELECT coalesce($1, pg_catalog.current_schema()::text)) s(schema)`,
    { parameters: [relation.schemaname ?? null, relation.relname ?? ''] },
  );
  const [schema, taken] = rows[0];
  if (relation.relpersistence !== 'p' || schema?.startsWith('pg_temp')) {
    throw refusal('TEMPORARY or UNLOGGED', 'Leave it out, and drop the array when you are done.');
  }
  return [{ schema: schema ?? undefined, name: relation.relname ?? '' }, taken !== null];
}

/** Makes an array with no cells. */
export async function registerArray(context: Context, definition: ArrayDefinition): Promise<void> {
  const { backend, catalog } = context;
  const { name, options, traits, metadata = {} } = definition;
  await backend.query(definition.sql);
  const { rows } = await backend.query(
    'SELECT $1::pg_catalog.regclass::pg_catalog.oid, pg_catalog.pg_current_xact_id()',
    {
      parameters: [qualifiedName(name)],
    },
  );
  const array = { oid: Number(rows[0][0]), xid: rows[0][1] as string };
  const columns = await hostColumns(backend, array.oid);
  const dimensions = columns.filter(({ axis }) => axis >= 0).sort((a, b) => a.axis - b.axis);
  const attributes = columns.filter(({ axis }) => axis < 0);
  const compressed = dimensions.find((column) => traits.get(column.name)?.compression);
  if (compressed) throw refusal(`COMPRESSION on a dimension, such as "${compressed.name}"`);
  const chunk = options.has('chunk') ? chunkShapeOf(options.get('chunk') ?? '', dimensions.length) : undefined;
  const compression = compressionOf(options.get('compression'));
  await asPlanned(backend, () => catalog.signer.call(backend, 'register', array));
  await storeOptions(context, array, { keep: options.get('keep'), chunk });

  const schemaOf = ({ name, type }: HostColumn) => ({ name, type, metadata: traits.get(name)?.metadata ?? {} });
  const draft = Draft.create(catalog.janitor.storeFor(array.oid, 1, array.xid), {
    dimensions: dimensions.map((column) => ({
      ...schemaOf(column),
      axisOrder: traits.get(column.name)?.axisOrder ?? (column.type === 'text' ? 'arrival' : 'ascending'),
    })),
    attributes: attributes.map((column) => ({
      ...schemaOf(column),
      compression: compressionOf(traits.get(column.name)?.compression ?? compression),
      index: null,
    })),
    metadata,
    chunkShape: chunk,
  });
  await recordManifest(context, array, 1, readManifest(context.store, await draft.commit()), {
    dimensions: dimensions.map(({ number }) => number),
    attributes: attributes.map(({ number }) => number),
  });
  await Promise.all([
    comment(context, `TABLE ${qualifiedName(name)}`, metadata),
    ...[...traits].map(([column, { metadata }]) =>
      comment(context, `COLUMN ${qualifiedName(name)}.${quoteIdentifier(column)}`, metadata),
    ),
  ]);
}

async function comment({ backend }: Context, object: string, { longName, units }: Metadata = {}): Promise<void> {
  const text = (longName && units ? `${longName} (${units})` : longName || units)?.replaceAll('\0', '');
  if (text) await backend.query(`COMMENT ON ${object} IS ${quoteLiteral(text)}`);
}

import type { ValueType } from '../../../codecs/cell-type.ts';
import { qualifiedName } from '../../../sql/catalog/qualified-name.ts';
import type { RelationName } from '../../../sql/catalog/relation.ts';
import { quoteIdentifier } from '../../../sql/quote.ts';
import type { Value } from '../../../storage/schema.ts';
import type { Context } from '../../context.ts';
import { ArrayWrite } from '../array-write.ts';
import { sqlType } from '../rows/host-rows.ts';
import { primaryKeyName } from '../rows/violations.ts';
import { storeOptions } from './array-options.ts';
import { checkLimits, hostColumns, runPlanned } from './host-definition.ts';

/** The new dimension is the last of the key, and the last column. */
export async function addDimension(
  context: Context,
  array: RelationName,
  name: string,
  type: ValueType,
  label: Value,
): Promise<void> {
  const { backend } = context;
  const write = await ArrayWrite.beginAsOwner(context, array, 'add_dimension');
  const { oid, state, chunk } = write.target;
  checkLimits(write.dimensions.length + 1, write.attributes.length);
  const constraint = quoteIdentifier((await primaryKeyName(backend, oid)) ?? '');
  const key = [...write.dimensions.map((column) => column.name), name].map(quoteIdentifier).join(', ');
  await runPlanned(
    backend,
    `ALTER TABLE ${qualifiedName(write.target)} ADD ${quoteIdentifier(name)} ${sqlType(type)} NOT NULL,
     DROP CONSTRAINT ${constraint}, ADD CONSTRAINT ${constraint} PRIMARY KEY (${key})`,
  );
  const { number } = (await hostColumns(backend, oid))[write.columns.length];
  if (chunk) await storeOptions(context, write.target, { chunk: [...chunk, 1] });
  const draft = write.draft();
  draft.addDimension({ name, type, metadata: {}, axisOrder: type === 'text' ? 'arrival' : 'ascending' }, label);
  await write.record(await draft.commit(), { ...state, dimensions: [...state.dimensions, number] });
}

import { DatabaseError } from '../../../codecs/database-error.ts';
import { qualifiedName } from '../../../sql/catalog/qualified-name.ts';
import type { Check } from '../../../sql/catalog/write-target.ts';
import { parseStatements } from '../../../sql/parse.ts';
import type { Context } from '../../context.ts';
import { hostSql } from '../../plan-query.ts';
import type { ArrayWrite } from '../array-write.ts';

/** Checks the cells that are stored against NOT NULL and these constraints. The host checks only its empty table. */
export async function validateCells(context: Context, write: ArrayWrite, checks: readonly Check[]): Promise<void> {
  const { manifest, target } = write;
  const fields = { schema: target.schema, table: target.name };
  for (const { name, notNull, index } of write.attributes) {
    if (notNull && manifest.summary(index).count < manifest.cells) {
      const message = `column "${name}" of relation "${target.name}" contains null values`;
      throw new DatabaseError('23502', message, { ...fields, column: name });
    }
  }
  for (const { name, condition } of checks.filter(({ valid }) => valid)) {
    const [{ tree }] = parseStatements(`SELECT 1 FROM ${qualifiedName(target)} WHERE NOT (${condition}) LIMIT 1`);
    if ((await context.backend.query(await hostSql(context, tree))).rows.length > 0) {
      const message = `check constraint "${name}" of relation "${target.name}" is violated by some row`;
      throw new DatabaseError('23514', message, { ...fields, constraint: name });
    }
  }
}

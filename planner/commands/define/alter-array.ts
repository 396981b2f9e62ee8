import type { AlterTableCmd, AlterTableStmt, AlterTableType, RangeVar } from 'libpg-query';
import { DatabaseError } from '../../../codecs/database-error.ts';
import { print } from '../../../sql/print.ts';
import { as, findAll } from '../../../sql/tree.ts';
import type { Action } from '../../action.ts';
import type { Context } from '../../context.ts';
import { ArrayWrite } from '../array-write.ts';
import { runUpdate } from '../change/update.ts';
import { refusal } from '../refusal.ts';
import { nameOf, namesArray } from '../relation-name.ts';
import { primaryKeyName } from '../rows/violations.ts';
import { chunkShapeOf, compressionOf, optionsOf, storeOptions } from './array-options.ts';
import { hostColumns, runPlanned } from './host-definition.ts';
import { setEncoding } from './set-encoding.ts';
import { validateCells } from './validate.ts';

type Alteration = (context: Context, write: ArrayWrite, command: AlterTableCmd) => Promise<void>;

const ALTERATIONS: Partial<Record<AlterTableType, Alteration>> = {
  AT_AddColumn: addColumn,
  AT_DropColumn: dropColumn,
  AT_SetCompression: setCompression,
  AT_SetRelOptions: setOptions,
  AT_ResetRelOptions: setOptions,
  AT_AddConstraint: constrain,
  AT_ValidateConstraint: constrain,
  AT_SetNotNull: constrain,
  AT_DropConstraint: dropConstraint,
  AT_DropNotNull: onHost,
  AT_ColumnDefault: onHost,
  AT_ChangeOwner: onHost,
  AT_DisableRowSecurity: onHost,
};

export async function planAlterArray(context: Context, alter: AlterTableStmt): Promise<Action | null> {
  // The host would check a new foreign key against its empty table, and report the rows as missing.
  for (const { pktable } of findAll(alter.cmds, 'Constraint')) {
    if (await namesArray(context, pktable)) throw refusal('foreign keys');
  }
  if (!(await namesArray(context, alter.relation))) return null;
  return {
    kind: 'command',
    async run() {
      if (alter.objtype !== 'OBJECT_TABLE')
        throw refusal('this statement', 'Use ALTER TABLE, or DROP INDEX and CREATE INDEX.');
      for (const node of alter.cmds ?? []) {
        const command = as(node, 'AlterTableCmd') as AlterTableCmd;
        const write = await ArrayWrite.beginAsOwner(context, nameOf(alter.relation), 'ALTER TABLE');
        await (ALTERATIONS[command.subtype as AlterTableType] ?? refuse)(context, write, command);
      }
      return { tag: 'ALTER TABLE' };
    },
  };
}

async function refuse(
  _context: Context,
  _write: ArrayWrite,
  { subtype = 'AT_AddColumn' }: AlterTableCmd,
): Promise<void> {
  if (subtype === 'AT_AlterColumnType') {
    throw refusal(
      "changing a column's type",
      'Copy the array with CREATE TABLE ... USING mdarray AS SELECT, and cast there.',
    );
  }
  if (subtype.includes('RowSecurity')) throw refusal('row security');
  throw refusal(subtype.includes('Trig') ? 'triggers' : 'this form of ALTER TABLE');
}

function relationOf({ target }: ArrayWrite): RangeVar {
  return { schemaname: target.schema, relname: target.name, inh: true, relpersistence: 'p' };
}

async function onHost({ backend }: Context, write: ArrayWrite, command: AlterTableCmd): Promise<void> {
  const cmds = [{ AlterTableCmd: command }];
  await runPlanned(backend, print({ AlterTableStmt: { relation: relationOf(write), objtype: 'OBJECT_TABLE', cmds } }));
}

function again(context: Context, write: ArrayWrite): Promise<ArrayWrite> {
  return ArrayWrite.begin(context, write.target, 'ALTER TABLE');
}

async function validateSince(context: Context, before: ArrayWrite): Promise<void> {
  const after = await again(context, before);
  const known = before.target.checks.filter(({ valid }) => valid).map(({ name }) => name);
  await validateCells(
    context,
    after,
    after.target.checks.filter(({ name }) => !known.includes(name)),
  );
}

async function constrain(context: Context, write: ArrayWrite, command: AlterTableCmd): Promise<void> {
  await onHost(context, write, command);
  await validateSince(context, write);
}

async function dropConstraint(context: Context, write: ArrayWrite, command: AlterTableCmd): Promise<void> {
  if (command.name === (await primaryKeyName(context.backend, write.target.oid))) {
    throw refusal('dropping the primary key', 'Its columns are the dimensions.');
  }
  await onHost(context, write, command);
}

async function addColumn(context: Context, write: ArrayWrite, command: AlterTableCmd): Promise<void> {
  const definition = as(command.def, 'ColumnDef');
  const compression = compressionOf(definition?.compression);
  await onHost(context, write, { ...command, def: { ColumnDef: { ...definition, compression: undefined } } });
  const { oid, state } = write.target;
  const added = (await hostColumns(context.backend, oid)).find(({ number }) => !state.numbers.includes(number));
  if (!added) return;
  const { name, type, number } = added;
  const draft = write.draft();
  draft.addAttribute({ name, type, metadata: {}, compression, index: null });
  await write.record(await draft.commit(), { ...state, attributes: [...state.attributes, number] });

  const widened = await again(context, write);
  if (widened.column(name)?.fallback) {
    const targetList = [{ ResTarget: { name, val: { SetToDefault: {} } } }];
    await runUpdate(context, widened, { relation: relationOf(write), targetList });
  }
  await validateSince(context, write);
}

async function dropColumn(context: Context, write: ArrayWrite, command: AlterTableCmd): Promise<void> {
  const column = write.column(command.name);
  if (column?.role === 'dimension') {
    throw refusal(
      'dropping a dimension',
      'Copy a slice with CREATE TABLE ... USING mdarray AS SELECT * FROM subset(...).',
    );
  }
  await onHost(context, write, command);
  if (!column) return;
  const { state } = write.target;
  const draft = write.draft();
  draft.dropAttribute(column.index);
  await write.record(await draft.commit(), { ...state, attributes: state.attributes.toSpliced(column.index, 1) });
}

async function setCompression(context: Context, write: ArrayWrite, { name, def }: AlterTableCmd): Promise<void> {
  const column = write.column(name);
  if (!column) throw new DatabaseError('42703', `column "${name}" of relation "${write.target.name}" does not exist`);
  if (column.role === 'dimension') throw refusal(`COMPRESSION on a dimension, such as "${name}"`);
  const compression = compressionOf(as(def, 'String')?.sval);
  if (write.manifest.attributes[column.index].index) {
    context.notice(`"${name}" is stored as its index, so the compression takes effect when that is dropped`);
  }
  await setEncoding(context, write, column.index, { compression });
}

async function setOptions(context: Context, write: ArrayWrite, { subtype, def }: AlterTableCmd): Promise<void> {
  const options = optionsOf(as(def, 'List')?.items, ['chunk', 'keep']);
  const given = (name: string): string | null | undefined =>
    options.has(name) && subtype === 'AT_ResetRelOptions' ? null : options.get(name);
  const text = given('chunk');
  const chunk = typeof text === 'string' ? chunkShapeOf(text, write.dimensions.length) : text;
  await storeOptions(context, write.target, { keep: given('keep'), chunk });
  if (chunk === undefined) return;
  if (write.manifest.cells > 0) return context.notice('the new chunk shape takes effect at the next VACUUM FULL');
  const draft = write.draft();
  draft.setChunkShape(chunk);
  await write.record(await draft.commit());
}

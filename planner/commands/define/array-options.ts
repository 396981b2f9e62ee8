import type { DefElem, Node } from 'libpg-query';
import { COMPRESSIONS, type Compression } from '../../../codecs/compression.ts';
import { DatabaseError } from '../../../codecs/database-error.ts';
import type { WriteTarget } from '../../../sql/catalog/write-target.ts';
import { as, namesOf } from '../../../sql/tree.ts';
import { shapesFor } from '../../../storage/choose-shapes.ts';
import type { Context } from '../../context.ts';

export function invalidOption(message: string, hint: string): DatabaseError {
  return new DatabaseError('22023', message, { hint });
}

/** The options of a WITH list as text, which is empty for a bare name. */
export function optionsOf(list: readonly Node[] | undefined, known: readonly string[]): Map<string, string> {
  const options = new Map<string, string>();
  for (const node of list ?? []) {
    const option = as(node, 'DefElem') as DefElem;
    const name = [option.defnamespace, option.defname].filter(Boolean).join('.');
    if (!known.includes(name))
      throw invalidOption(`unrecognized parameter "${name}"`, `Here an array takes: ${known.join(', ')}.`);
    if (options.has(name)) throw invalidOption(`parameter "${name}" specified more than once`, 'Give it once.');
    options.set(name, optionText(option));
  }
  return options;
}

export function optionText({ arg }: DefElem): string {
  if (as(arg, 'Integer')) return String(as(arg, 'Integer')?.ival ?? 0);
  if (as(arg, 'Boolean')) return String(as(arg, 'Boolean')?.boolval ?? false);
  return as(arg, 'String')?.sval ?? as(arg, 'Float')?.fval ?? namesOf(as(arg, 'TypeName')?.names).join('.');
}

export function chunkShapeOf(text: string, rank: number): number[] {
  const lengths = text.split(',').map((part) => (/^\s*\d+\s*$/.test(part) ? Number(part) : 0));
  if (lengths.length !== rank || lengths.includes(0)) {
    const example = Array(rank).fill(Math.round(2 ** (18 / rank)));
    throw invalidOption(
      `chunk must list ${rank} positive lengths, one for each dimension`,
      `For example: chunk = '${example}'.`,
    );
  }
  return [...shapesFor(lengths, rank).chunkShape];
}

export function compressionOf(text: string | undefined): Compression {
  const name = text === undefined || text === 'default' ? 'auto' : text.toLowerCase();
  const compression = COMPRESSIONS.find((known) => known === name);
  if (compression) return compression;
  throw invalidOption(`invalid compression method "${text}"`, `An attribute takes: ${COMPRESSIONS.join(', ')}.`);
}

/** A null goes back to the default, and what is left out stays. */
export async function storeOptions(
  { backend, catalog }: Context,
  array: Pick<WriteTarget, 'oid' | 'xid'>,
  options: { readonly keep?: string | null; readonly chunk?: readonly number[] | null },
): Promise<void> {
  let { keep } = options;
  if (typeof keep === 'string') {
    const { rows } = await backend.query(`SELECT keep, keep < interval '0' FROM CAST($1 AS interval) keep`, {
      parameters: [keep],
    });
    if (rows[0][1] === 't') throw invalidOption('keep must not be negative', "For example: keep = '7 days'.");
    keep = rows[0][0];
  }
  await catalog.signer.call(backend, 'set_options', array, { keep, chunk: options.chunk && `{${options.chunk}}` });
}

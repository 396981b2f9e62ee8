import { basename } from 'node:path';
import type { Node } from 'libpg-query';
import { cellTypeOf } from '../../codecs/cell-type.ts';
import type { Plan } from '../../engine/plan.ts';
import { expandGlob } from '../../formats/expand-glob.ts';
import { openFileArray } from '../../formats/open-file-array.ts';
import { as } from '../../sql/tree.ts';
import { dimensionVariable, type SourceColumn, sourceQuery } from '../bind/scan.ts';
import { arrayOf } from './array-value.ts';
import type { ArrayFunction, Call } from './call.ts';

async function text(call: Call, node: Node): Promise<string> {
  const value = await call.constant(node, 'text');
  if (value === undefined) {
    throw call.error('the file decides the columns, so no argument can be a parameter', node, '0A000');
  }
  return String(value);
}

/** The files that a path or a glob names, each of them permitted. */
async function pathsOf({ planning }: Call, pattern: string): Promise<string[]> {
  const permit = planning.permit as (path: string) => Promise<string>;
  const absolute = planning.context.files.absolute(pattern);
  // The pattern, or the folder above its first wildcard, is checked first: an error must tell nothing of what is outside.
  await permit(pattern).catch(() => permit(absolute.replace(/[^/]*[*?[].*$/s, '')));
  return Promise.all(expandGlob(absolute).map(permit));
}

export const readArray: ArrayFunction = {
  example: "read_array('sst_*.nc', variable => 'sst')",
  arrays: 0,
  async bind(call) {
    const [path, ...rest] = call.args;
    if (!path) throw call.error('give the path of a file', undefined, '42883');
    const pattern = await text(
      call,
      as(path, 'NamedArgExpr')?.name === 'path' ? (as(path, 'NamedArgExpr')?.arg as Node) : path,
    );
    const options: Record<string, string> = {};
    for (const [index, argument] of rest.entries()) {
      const { name = index === 0 ? 'variable' : undefined, arg = argument } = as(argument, 'NamedArgExpr') ?? {};
      if (!name) throw call.error('options need their names', argument);
      options[name] = await text(call, arg);
    }
    const file = { paths: await pathsOf(call, pattern), options };
    const array = await openFileArray(file);
    array.close();
    const { dimensions, attributes, metadata, notices } = array;
    if (!call.planning.unbound) for (const notice of notices) call.planning.context.notice(notice);
    const shape = dimensions.map(({ labels }) => labels.values.length);
    const plan: Plan = {
      kind: 'file',
      name: basename(pattern),
      file,
      shape,
      columns: attributes.map(({ type }) => cellTypeOf(type)),
    };
    const columns: SourceColumn[] = [
      ...dimensions.map((dimension, axis) => ({
        name: dimension.name,
        variable: dimensionVariable(axis, dimension, dimension.labels),
      })),
      ...attributes.map(({ name, type, metadata, dictionary }, column) => ({
        name,
        variable: {
          kind: 'cell',
          column,
          type,
          metadata,
          dictionary: dictionary && { type, values: dictionary },
        } as const,
      })),
    ];
    return arrayOf(call.planning, sourceQuery(call.planning, { plan, density: 1, metadata }, columns));
  },
};

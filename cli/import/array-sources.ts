import { dirname, resolve } from 'node:path';
import { expandGlob } from '../../formats/expand-glob.ts';
import type { FileArrayRef } from '../../formats/file-array.ts';
import { listFileArrays } from '../../formats/list-file-arrays.ts';
import { openFileArray } from '../../formats/open-file-array.ts';
import { quoteIdentifier, quoteLiteral } from '../../sql/quote.ts';
import type { Session } from '../session.ts';
import type { Source } from './source.ts';

/** The arrays of a file, or of a glob of files, as calls of `read_array`. */
export async function arraySources(
  session: Session,
  file: string,
  options: FileArrayRef['options'],
): Promise<Source[]> {
  const path = resolve(file);
  const matches = expandGlob(path);
  const arrays = await listFileArrays(matches[0], options);
  await session.allowFiles(matches[0] === path ? [path] : [dirname(path.replace(/[*?[].*/s, '_')), ...matches]);
  return arrays.map(({ suffix, options: chosen }) => {
    const named = Object.entries(chosen).map(
      ([name, value]) => `, ${quoteIdentifier(name)} => ${typeof value === 'string' ? quoteLiteral(value) : value}`,
    );
    return {
      suffix,
      query: `SELECT * FROM read_array(${quoteLiteral(path)}${named.join('')})`,
      units: () => unitsOf(matches[0], chosen),
    };
  });
}

async function unitsOf(path: string, options: FileArrayRef['options']): Promise<Map<string, string | undefined>> {
  const array = await openFileArray({ paths: [path], options });
  array.close();
  return new Map(array.attributes.map(({ name, metadata }) => [name, metadata.units]));
}

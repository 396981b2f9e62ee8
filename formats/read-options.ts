import { DatabaseError } from '../codecs/database-error.ts';
import type { FileArrayRef } from './file-array.ts';

const SWITCHES = ['nan_is_null', 'valid_range', 'fill_is_null', 'decode_times', 'unpack'] as const;
const NAMES = ['variable', 'array_of', 'stack'] as const;

export type ReadOptions = { readonly [Name in (typeof SWITCHES)[number]]?: boolean } & {
  readonly [Name in (typeof NAMES)[number]]?: string;
};

function switchOf(name: string, value: string | number | boolean): boolean {
  if (/^(t|true|on|yes|1)$/i.test(String(value))) return true;
  if (/^(f|false|off|no|0)$/i.test(String(value))) return false;
  throw new DatabaseError('22023', `read_array's option ${name} must be true or false`, {
    hint: `For example: read_array('sst.nc', ${name} => false)`,
  });
}

export function readOptions(given: FileArrayRef['options']): ReadOptions {
  const entries = Object.entries(given).map(([name, value]) => {
    if (SWITCHES.some((known) => known === name)) return [name, switchOf(name, value)];
    if (NAMES.some((known) => known === name)) return [name, String(value)];
    throw new DatabaseError('22023', `read_array has no option "${name}"`, {
      detail: `Its options are ${[...NAMES, ...SWITCHES].join(', ')}.`,
      hint: "For example: read_array('sst.nc', variable => 'sst')",
    });
  });
  const options: ReadOptions = Object.fromEntries(entries);
  if (options.variable !== undefined && options.array_of !== undefined) {
    throw new DatabaseError('22023', 'read_array takes either variable or array_of, not both', {
      hint: "variable => 'v' gives v alone; array_of => 'v' also gives the variables that share its dimensions.",
    });
  }
  return options;
}

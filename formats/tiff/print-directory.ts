import { encodeNumbers, STORED, type StoredType } from '../stored-type.ts';
import { FIELD_TYPES, TEXT_FIELD } from './directories.ts';

/** A field without values is left out. */
export type Field = { readonly tag: number } & (
  | { readonly type: StoredType; readonly values: readonly number[] }
  | { readonly type: 'text'; readonly text: string }
);

export const HEADER_BYTES = 16;

export function printHeader(directoryAt: number, isBig: boolean): Uint8Array {
  const start = encodeNumbers('uint16', isBig ? [0x4949, 43, 8, 0] : [0x4949, 42]);
  return Buffer.concat([start, encodeNumbers(isBig ? 'uint64' : 'uint32', [directoryAt])], HEADER_BYTES);
}

/** The only directory of a little-endian file, then the values that are too long to stand in it. */
export function printDirectory(fields: readonly Field[], position: number, isBig: boolean): Uint8Array {
  const word = isBig ? 'uint64' : 'uint32';
  const wordBytes = STORED[word].bytes;
  const given = fields.filter((field) => (field.type === 'text' ? field.text : field.values).length > 0);
  const count = encodeNumbers(isBig ? 'uint64' : 'uint16', [given.length]);
  let end = position + count.length + given.length * (4 + 2 * wordBytes) + wordBytes;
  const longValues: Uint8Array[] = [];
  const entries = given
    .sort((a, b) => a.tag - b.tag)
    .flatMap((field) => {
      const isText = field.type === 'text';
      const bytes = isText ? Buffer.from(`${field.text}\0`) : encodeNumbers(field.type, field.values);
      const code = isText ? TEXT_FIELD : ([...FIELD_TYPES].find(([, type]) => type === field.type)?.[0] ?? 0);
      const head = [
        encodeNumbers('uint16', [field.tag, code]),
        encodeNumbers(word, [isText ? bytes.length : field.values.length]),
      ];
      if (bytes.length <= wordBytes) return [...head, Buffer.concat([bytes], wordBytes)];
      const pointer = encodeNumbers(word, [end]);
      longValues.push(Buffer.concat([bytes], bytes.length + (bytes.length % 2)));
      end += bytes.length + (bytes.length % 2);
      return [...head, pointer];
    });
  return Buffer.concat([count, ...entries, encodeNumbers(word, [0]), ...longValues]);
}

import { readdir, readFile } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { DatabaseError } from '../../codecs/database-error.ts';
import { crc32 } from '../compression/checksums.ts';
import { encodeNumbers } from '../stored-type.ts';

const VERSION = 20;
const UTF8_NAMES = 1 << 11;
/** 1 January 1980, the first day that the format has. */
const DATE = 33;

const shorts = (...values: number[]): Uint8Array => encodeNumbers('uint16', values);
const longs = (...values: number[]): Uint8Array => encodeNumbers('uint32', values);

/** A folder as one stream: a ZIP archive without compression, which Zarr's readers open as it is. */
export async function* zipFolder(folder: string): AsyncGenerator<Uint8Array> {
  const directory: Uint8Array[] = [];
  let position = 0;
  for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile()) continue;
    const path = join(entry.parentPath ?? entry.path, entry.name);
    const name = Buffer.from(relative(folder, path).replaceAll(sep, '/'));
    const bytes = await readFile(path);
    const facts = [
      shorts(VERSION, UTF8_NAMES, 0, 0, DATE),
      longs(crc32(bytes), bytes.length, bytes.length),
      shorts(name.length, 0),
    ];
    const stored = Buffer.concat([longs(0x04034b50), ...facts, name, bytes]);
    directory.push(
      Buffer.concat([longs(0x02014b50), shorts(VERSION), ...facts, shorts(0, 0, 0), longs(0, position), name]),
    );
    position += stored.length;
    if (position >= 2 ** 32 || directory.length >= 2 ** 16) {
      throw new DatabaseError('54000', 'a Zarr store for STDOUT is limited to 4 GiB and 65,535 chunks', {
        hint: 'Write it to a folder.',
      });
    }
    yield stored;
  }
  const listing = Buffer.concat(directory);
  const count = directory.length;
  yield Buffer.concat([
    listing,
    longs(0x06054b50),
    shorts(0, 0, count, count),
    longs(listing.length, position),
    shorts(0),
  ]);
}

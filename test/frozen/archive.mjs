// A folder as one Brotli stream: a line of JSON with each file's path and length, then the files' bytes.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';

export function pack(folder, paths, archive) {
  const contents = paths.map((path) => readFileSync(join(folder, path)));
  const index = JSON.stringify(paths.map((path, at) => [path, contents[at].length]));
  const params = { [constants.BROTLI_PARAM_LGWIN]: 24 };
  writeFileSync(archive, brotliCompressSync(Buffer.concat([Buffer.from(`${index}\n`), ...contents]), { params }), {
    flag: 'wx',
  });
}

export function unpack(archive, folder) {
  const bytes = brotliDecompressSync(readFileSync(archive));
  let at = bytes.indexOf('\n') + 1;
  for (const [path, length] of JSON.parse(bytes.toString('utf8', 0, at))) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes.subarray(at, at + length));
    at += length;
  }
}
